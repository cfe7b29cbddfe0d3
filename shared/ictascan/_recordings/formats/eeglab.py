"""EEGLAB. MNE decodes; it would follow a header to any file, and checks no sizes."""

from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import mne

from ictascan._base.errors import RecordingError
from ictascan._recordings.formats.breaks import Resumption, pieces_between
from ictascan._recordings.formats.matlab import check_matlab_file, is_hdf5
from ictascan._recordings.formats.sample_file import count_samples, missing_time_s
from ictascan._recordings.formats.staging import staged
from ictascan._recordings.formats.through_mne import (
    MneDecoder,
    annotations_of,
    typed_traces,
)
from ictascan._recordings.source import Annotation, Decoder, Files, Source, Trace

_MISSING_DATA = (
    "The .fdt file that belongs with this EEGLAB .set file is missing or named otherwise."
)
_EPOCHS = "The file holds epochs, not a continuous recording."


class _Set(NamedTuple):
    traces: list[Trace]
    marks: list[Annotation]
    samples: int
    decode: Decoder
    separate: bool
    """The samples lie in an .fdt file."""


def open_source(files: Files, cleanup: ExitStack) -> Source:
    read = _read_hdf5 if is_hdf5(files["recording.set"]) else _read_through_mne
    traces, marks, claimed, decode, separate = read(files, cleanup)
    rate_hz, samples = traces[0].rate_hz, claimed
    warnings: list[str] = []
    if separate:
        samples = count_samples(files["recording.fdt"], 4 * len(traces), claimed, warnings)
        if warnings:
            raise RecordingError("The .fdt file's size does not fit its header, so it is corrupt.")
    missing_s = missing_time_s(claimed, samples, 1 / rate_hz, warnings)
    # A boundary lies half a sample before the first sample after a cut.
    cuts = [Resumption(int(m.onset_s * rate_hz + 0.75)) for m in marks if m.text == "boundary"]
    return Source(
        file_format="EEGLAB",
        traces=traces,
        pieces=pieces_between(cuts, samples, rate_hz, warnings),
        decode=decode,
        start=None,
        warnings=warnings,
        read_annotations=lambda: marks,
        missing_s=missing_s,
    )


def _read_through_mne(files: Files, cleanup: ExitStack) -> _Set:
    check_matlab_file(files["recording.set"])
    folder = staged(cleanup, files)
    try:
        raw = mne.io.read_raw_eeglab(folder / "recording.set", verbose="error")
    except FileNotFoundError:
        raise RecordingError(_MISSING_DATA) from None
    except TypeError as error:
        if "number of trials" not in str(error):
            raise
        raise RecordingError(_EPOCHS) from None
    data = Path(raw.filenames[0])
    if data.resolve() not in [(folder / name).resolve() for name in files]:
        raise RecordingError(_MISSING_DATA)
    separate = data.suffix.lower() == ".fdt"
    return _Set(typed_traces(raw), annotations_of(raw), int(raw.n_times), MneDecoder(raw), separate)


def _read_hdf5(files: Files, cleanup: ExitStack) -> _Set:
    from ictascan._recordings.formats.eeglab_hdf5 import FdtTable, TableDecoder, read_set

    found = read_set(files["recording.set"], cleanup)
    if found.trials != 1:
        raise RecordingError(_EPOCHS)
    separate = found.data is None
    if separate and "recording.fdt" not in files:
        raise RecordingError(_MISSING_DATA)
    table = FdtTable(files["recording.fdt"], len(found.traces)) if separate else found.data
    decode = TableDecoder(table, len(found.traces))
    return _Set(found.traces, found.marks, found.samples, decode, separate)
