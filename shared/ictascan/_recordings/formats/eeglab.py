"""EEGLAB. MNE decodes; it would follow a header to any file, and checks no sizes."""

from contextlib import ExitStack
from pathlib import Path

import mne

from ictascan._base.errors import RecordingError
from ictascan._recordings.formats.breaks import Resumption, pieces_between
from ictascan._recordings.formats.matlab import check_matlab_file
from ictascan._recordings.formats.sample_file import count_samples
from ictascan._recordings.formats.staging import staged
from ictascan._recordings.formats.through_mne import (
    MneDecoder,
    annotations_of,
    typed_traces,
)
from ictascan._recordings.source import Files, Source

_MISSING_DATA = (
    "The .fdt file that belongs with this EEGLAB .set file is missing or named otherwise."
)


def open_source(files: Files, cleanup: ExitStack) -> Source:
    check_matlab_file(files["recording.set"])
    folder = staged(cleanup, files)
    try:
        raw = mne.io.read_raw_eeglab(folder / "recording.set", verbose="error")
    except FileNotFoundError:
        raise RecordingError(_MISSING_DATA) from None
    except TypeError as error:
        if "number of trials" not in str(error):
            raise
        raise RecordingError("The file holds epochs, not a continuous recording.") from None
    data = Path(raw.filenames[0])
    if data.resolve() not in [(folder / name).resolve() for name in files]:
        raise RecordingError(_MISSING_DATA)
    traces, marks, samples = typed_traces(raw), annotations_of(raw), int(raw.n_times)
    warnings: list[str] = []
    if data.suffix.lower() == ".fdt":
        count_samples(data, 4 * len(traces), samples, warnings)
        if warnings:
            raise RecordingError("The .fdt file's size does not fit its header, so it is corrupt.")
    rate_hz = traces[0].rate_hz
    # A boundary lies half a sample before the first sample after a cut.
    cuts = [Resumption(int(m.onset_s * rate_hz + 0.75)) for m in marks if m.text == "boundary"]
    return Source(
        file_format="EEGLAB",
        traces=traces,
        pieces=pieces_between(cuts, samples, rate_hz, warnings),
        decode=MneDecoder(raw),
        start=None,
        warnings=warnings,
        read_annotations=lambda: marks,
    )
