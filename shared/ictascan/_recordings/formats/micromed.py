"""Micromed TRC. neo parses the header; its memory maps would grow with the recording."""

import struct
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import timedelta
from itertools import accumulate
from pathlib import Path

import numpy as np
from neo.rawio import MicromedRawIO

from ictascan._arrays import Float32, Float64
from ictascan._errors import RecordingError
from ictascan._recordings import limits
from ictascan._recordings.faults import CUT_SHORT, as_recording_error
from ictascan._recordings.formats.breaks import Resumption, pieces_between
from ictascan._recordings.header_text import printable
from ictascan._recordings.source import Files, Source, Trace

_UNITS = {"1": "V", "percent": "%"}
_COMMON_REFERENCES = ("", "G2")
_BLOCK_VALUES = 1 << 18
_HEADER_BYTES = 416
_ZONES_AT = 176


@dataclass(frozen=True)
class _Decoder:
    path: Path
    data_at: int
    dtype: str
    gains: Float64
    offsets: Float64

    def __call__(self, traces: Sequence[int], start: int, scales: Float64, out: Float32) -> None:
        count, picks = len(self.gains), list(traces)
        gains, offsets = (
            (values[picks] * scales)[:, np.newaxis] for values in (self.gains, self.offsets)
        )
        step = _BLOCK_VALUES // count
        with as_recording_error(CUT_SHORT), self.path.open("rb") as file:
            file.seek(self.data_at + start * count * np.dtype(self.dtype).itemsize)
            for done in range(0, out.shape[1], step):
                target = out[:, done : done + step]
                frames = np.fromfile(file, self.dtype, target.shape[1] * count)
                target[...] = frames.reshape(target.shape[1], count).T[picks] * gains + offsets


def open_source(files: Files, cleanup: ExitStack) -> Source:
    path = files["recording.trc"]
    data_at, samples = _checked_extent(path)
    reader = MicromedRawIO(str(path))
    with np.errstate(all="ignore"):
        reader.parse_header()
    channels = reader.header["signal_channels"]
    rate_hz = float(channels["sampling_rate"][0])
    limits.check_rate(rate_hz)
    block = reader.raw_annotations["blocks"][0]
    references = block["segments"][0]["signals"][0]["__array_annotations__"]["ground"]
    segments = range(reader.segment_count(0))
    onsets_s = [reader.segment_t_start(0, segment) for segment in segments]
    ends = accumulate(reader.get_signal_size(0, segment, 0) for segment in segments)
    resumptions = [
        Resumption(int(sample), onset_s - onsets_s[0])
        for sample, onset_s in zip(ends, onsets_s[1:], strict=False)
    ]
    warnings: list[str] = []
    return Source(
        file_format="Micromed TRC",
        traces=[
            Trace(
                _label(channel["name"], reference),
                rate_hz,
                _UNITS.get(channel["units"], str(channel["units"])),
                None if channel["gain"] else "without a valid physical and digital range",
            )
            for channel, reference in zip(channels, references, strict=True)
        ],
        pieces=pieces_between(resumptions, samples, rate_hz, warnings),
        decode=_Decoder(path, data_at, channels["dtype"][0], channels["gain"], channels["offset"]),
        start=block["rec_datetime"] + timedelta(seconds=onsets_s[0]),
        warnings=warnings,
    )


def _label(name: str, reference: str) -> str:
    name, reference = (printable(text.partition("\0")[0]) for text in (name, reference))
    return name if reference.upper() in _COMMON_REFERENCES else f"{name}-{reference}"


def _checked_extent(path: Path) -> tuple[int, int]:
    """Return where the samples begin and their number, refusing what neo would misread."""
    with path.open("rb") as file:
        head = file.read(_HEADER_BYTES)
        file_bytes = file.seek(0, 2)
    if len(head) < _HEADER_BYTES or not head[_ZONES_AT:].startswith(b"ORDER"):
        raise RecordingError("The file is corrupt or is not a Micromed System 98 recording.")
    data_at, count, _, _, sample_bytes, compression = struct.unpack_from("<IHHHHH", head, 138)
    limits.check_channel_count(count)
    if compression or sample_bytes not in (1, 2, 4) or head[175] != 4:
        raise RecordingError("Micromed files are read only uncompressed, with a type 4 header.")
    zones = struct.iter_unpack("<8xII", head[_ZONES_AT:])
    if data_at >= file_bytes or any(at + size > file_bytes for at, size in zones):
        raise RecordingError(
            "The header claims more than the file holds: it is truncated or corrupt."
        )
    samples, spare_bytes = divmod(file_bytes - data_at, count * sample_bytes)
    if spare_bytes:
        raise RecordingError("The file ends in the middle of a sample: it is truncated or corrupt.")
    return data_at, samples
