"""What the formats that MNE decodes have in common."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ictascan._base.arrays import Float32, Float64
from ictascan._recordings import limits
from ictascan._recordings.faults import CUT_SHORT, as_recording_error
from ictascan._recordings.header_text import printable
from ictascan._recordings.source import INTRACRANIAL, Annotation, Trace

_BLOCK_VALUES = 1 << 18
_LARGEST_UV = 1e12


class MneDecoder:
    """`borders` are samples that no single read of MNE's may cross."""

    def __init__(self, raw: Any, borders: Sequence[int] = ()) -> None:
        self._raw = raw
        self._borders = borders

    def __call__(self, traces: Sequence[int], start: int, scales: Float64, out: Float32) -> None:
        picks, rows = np.unique(traces, return_inverse=True)
        stop = start + out.shape[1]
        step = max(_BLOCK_VALUES // len(self._raw.ch_names), 1)
        edges = sorted({*range(start, stop, step), *(b for b in self._borders if start < b < stop)})
        with as_recording_error(CUT_SHORT), np.errstate(all="ignore"):
            for low, high in zip(edges, [*edges[1:], stop], strict=False):
                block = out[:, low - start : high - start]
                block[...] = self._raw.get_data(picks, low, high).astype(np.float32)[rows]
                block *= scales.astype(np.float32)[:, np.newaxis]
                clear_invalid(block)


def clear_invalid(block: Float32) -> None:
    if not -_LARGEST_UV < block.min() <= block.max() < _LARGEST_UV:
        block[~(np.abs(block) < _LARGEST_UV)] = 0


def type_fault(kind: str) -> str:
    return INTRACRANIAL if kind in ("seeg", "ecog", "dbs") else f"of type {kind}, not scalp EEG"


def typed_traces(raw: Any) -> list[Trace]:
    """Describe the channels of a format that stores their types."""
    rate_hz = float(raw.info["sfreq"])
    limits.check_channel_count(len(raw.ch_names))
    limits.check_rate(rate_hz)

    def unusable(name: str, kind: str) -> str | None:
        if kind != "eeg":
            return type_fault(kind)
        return "marked as bad in the file" if name in raw.info["bads"] else None

    return [
        Trace(printable(name)[:80], rate_hz, "V", unusable(name, kind))
        for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True)
    ]


def annotations_of(raw: Any) -> list[Annotation]:
    marks = raw.annotations
    return [
        Annotation(float(onset_s - raw.first_time), float(np.nan_to_num(duration_s)), str(text))
        for onset_s, duration_s, text in zip(
            marks.onset, marks.duration, marks.description, strict=True
        )
    ]
