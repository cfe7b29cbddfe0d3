"""The Parquet files of minutes and of windows."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from ictascan._analysis.signal.minutes import Minutes
from ictascan._base.arrays import Float32, Float64, Mask

_FORMAT_VERSION = "1"
_VERSION_KEY = b"ictascan.format_version"


@dataclass(frozen=True)
class MinuteScores:
    screen_score: Float32
    """Above 0 beyond the SVM's boundary; NaN where the screen gave none."""
    candidate: Mask


@dataclass(frozen=True)
class Windows:
    start_s: Float64
    probability: Float32


def encode_minutes(minutes: Minutes, scores: MinuteScores | None = None) -> bytes:
    return _encode({**vars(minutes), **(vars(scores) if scores else {})})


def decode_minutes(stored: bytes) -> Minutes:
    return Minutes(**_decode(stored, Minutes))


def decode_scores(stored: bytes) -> MinuteScores:
    return MinuteScores(**_decode(stored, MinuteScores))


def encode_windows(windows: Windows) -> bytes:
    return _encode(vars(windows))


def decode_windows(stored: bytes) -> Windows:
    return Windows(**_decode(stored, Windows))


def _encode(columns: dict[str, NDArray[Any] | None]) -> bytes:
    arrays = {
        name: pa.FixedSizeListArray.from_arrays(values.ravel(), values.shape[1])
        if values.ndim == 2
        else pa.array(values)
        for name, values in columns.items()
        if values is not None
    }
    sink = pa.BufferOutputStream()
    table = pa.table(arrays, metadata={_VERSION_KEY: _FORMAT_VERSION})
    pq.write_table(table, sink, use_dictionary=False)
    return bytes(sink.getvalue())


def _decode(stored: bytes, record: type) -> dict[str, Any]:
    file = pq.ParquetFile(pa.BufferReader(stored))
    version = file.schema_arrow.metadata[_VERSION_KEY].decode()
    if version != _FORMAT_VERSION:
        raise ValueError(f"This release cannot read tables of format version {version}.")
    stored_names = file.schema_arrow.names
    names = [f.name for f in fields(record) if f.default is not None or f.name in stored_names]
    table = file.read(names, use_threads=False)
    return {name: _to_numpy(table[name].combine_chunks()) for name in table.column_names}


def _to_numpy(column: Any) -> NDArray[Any]:
    if pa.types.is_fixed_size_list(column.type):
        return np.asarray(column.flatten()).reshape(-1, column.type.list_size)
    return np.asarray(column)
