"""EEGLAB in MATLAB's 7.3 format, which is HDF5. h5py reads it a stretch at a time.

MNE would load all the samples into memory, and follow links to other files.
"""

import math
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from ictascan._base.arrays import Float32, Float64
from ictascan._base.errors import RecordingError
from ictascan._recordings import limits
from ictascan._recordings.faults import CUT_SHORT, as_recording_error
from ictascan._recordings.formats.through_mne import clear_invalid, type_fault
from ictascan._recordings.header_text import printable
from ictascan._recordings.source import Annotation, Trace

_BLOCK_VALUES = 1 << 20
_MOST_FIELD_VALUES = 1 << 20
# EEGLAB's type is free text, so only these words rule a channel out.
_TYPES = ("ecg", "eog", "emg", "seeg", "ecog", "dbs", "misc", "stim", "resp", "bio", "gsr")


@dataclass(frozen=True)
class Hdf5Set:
    traces: list[Trace]
    marks: list[Annotation]
    samples: int
    trials: int
    data: Any | None
    """Samples by channels; None if they lie in an .fdt file."""


@dataclass(frozen=True)
class FdtTable:
    path: Path
    channels: int

    def __getitem__(self, rows: slice) -> Float32:
        count, offset = (rows.stop - rows.start) * self.channels, 4 * rows.start * self.channels
        return np.fromfile(self.path, "<f4", count, offset=offset).reshape(
            rows.stop - rows.start, -1
        )


@dataclass(frozen=True)
class TableDecoder:
    table: Any
    """Samples by channels, read only as far as it is sliced."""
    channels: int

    def __call__(self, traces: Sequence[int], start: int, scales: Float64, out: Float32) -> None:
        step = _BLOCK_VALUES // self.channels
        with as_recording_error(CUT_SHORT), np.errstate(all="ignore"):
            for done in range(0, out.shape[1], step):
                target = out[:, done : done + step]
                frames = self.table[start + done : start + done + target.shape[1]]
                target[...] = frames.T[list(traces)] * scales[:, np.newaxis]
                clear_invalid(target)


def read_set(path: Path, cleanup: ExitStack) -> Hdf5Set:
    file = cleanup.enter_context(h5py.File(path, "r", locking=False))
    eeg = _member(file, "EEG") if "EEG" in file else file
    count, samples = int(_value(_member(eeg, "nbchan"))), int(_value(_member(eeg, "pnts")))
    rate_hz = float(_value(_member(eeg, "srate")))
    trials = int(_value(_member(eeg, "trials"))) if "trials" in eeg else 1
    limits.check_channel_count(count)
    limits.check_rate(rate_hz)
    channels = _structs(eeg, "chanlocs", ("labels", "type"))
    if len(channels) != count:
        channels = [{"labels": f"EEG {number:03}"} for number in range(count)]
    kinds = [str(channel.get("type") or "").strip().lower() for channel in channels]
    traces = [
        Trace(
            printable(str(c["labels"]))[:80], rate_hz, "µV", type_fault(k) if k in _TYPES else None
        )
        for c, k in zip(channels, kinds, strict=True)
    ]
    marks = [
        Annotation(
            (float(event["latency"]) - 1) / rate_hz,
            float(np.nan_to_num(event.get("duration") or 0)) / rate_hz,
            str(event.get("type")),
        )
        for event in _structs(eeg, "event", ("type", "latency", "duration"))
        if isinstance(event.get("latency"), float) and math.isfinite(event["latency"])
    ]
    data = _member(eeg, "data")
    if _is_text(data):
        return Hdf5Set(traces, marks, samples, trials, None)
    if trials == 1 and data.shape != (samples, count):
        raise RecordingError("The .set file's data does not fit its header, so it is corrupt.")
    return Hdf5Set(traces, marks, samples, trials, data)


def _structs(parent: Any, name: str, fields: Sequence[str]) -> list[dict[str, Any]]:
    """Read an array of structures, which holds for each field a reference to each value."""
    if name not in parent:
        return []
    node = _member(parent, name)
    if isinstance(node, h5py.Group):
        columns = {f: _values(_member(node, f)) for f in fields if f in node}
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    cells = _referred(node) if h5py.check_ref_dtype(node.dtype) else []
    return [{f: _value(_member(cell, f)) for f in fields if f in cell} for cell in cells]


def _values(node: Any) -> list[Any]:
    return list(map(_value, _referred(node) if h5py.check_ref_dtype(node.dtype) else [node]))


def _referred(node: Any) -> list[Any]:
    return [_checked(node.file[reference]) for reference in _small(node)]


def _value(node: Any) -> Any:
    """Return text, a number, or None for anything else."""
    if isinstance(node, h5py.Group) or node.attrs.get("MATLAB_empty") or not node.size:
        return None
    if _is_text(node):
        return "".join(map(chr, _small(node).tolist())).rstrip("\0")
    return float(_small(node)[0]) if node.dtype.kind in "fiu" else None


def _is_text(node: Any) -> bool:
    return node.attrs.get("MATLAB_class") in (b"char", "char")


def _small(node: Any) -> Any:
    if node.size > _MOST_FIELD_VALUES or node.dtype.itemsize > 16:
        raise ValueError("a vast field")
    return np.ravel(node[()])


def _member(group: Any, name: str) -> Any:
    if not isinstance(group.get(name, getlink=True), h5py.HardLink):
        raise ValueError("a field is missing, or is a link")
    return _checked(group[name])


def _checked(node: Any) -> Any:
    if isinstance(node, h5py.Dataset):
        if node.external or node.is_virtual:
            raise ValueError("the values lie in another file")
        if math.prod(node.chunks or ()) * node.dtype.itemsize > limits.MAX_MATLAB_BYTES:
            raise ValueError("a vast chunk")
    return node
