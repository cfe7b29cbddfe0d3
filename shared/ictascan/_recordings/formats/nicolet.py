"""The Nicolet export of a `.data` and a `.head` file. MNE decodes; it checks no sizes."""

from contextlib import ExitStack
from datetime import datetime

import mne

from ictascan._base.counting import counted
from ictascan._base.errors import RecordingError
from ictascan._recordings import limits
from ictascan._recordings.formats.ini_header import IniHeader
from ictascan._recordings.formats.sample_file import count_samples, missing_time_s
from ictascan._recordings.formats.staging import staged
from ictascan._recordings.formats.through_mne import MneDecoder
from ictascan._recordings.source import Files, Piece, Source, Trace


def open_source(files: Files, cleanup: ExitStack) -> Source:
    header, data = IniHeader(files["recording.head"])[""], files["recording.data"]
    count, rate_hz = header.count("num_channels"), header.number("sample_freq")
    limits.check_channel_count(count)
    limits.check_rate(rate_hz)
    labels = [label.strip()[:80] for label in header.text("elec_names").strip("[]").split(",")]
    if len(labels) != count:
        raise RecordingError(
            f"The header is corrupt: it names {len(labels)} of {counted(count, 'channel')}."
        )
    if header.count("sample_bytes", "2") != 2:
        raise RecordingError("Nicolet files are read only with samples of 2 bytes.")
    if (step_uv := header.number("conversion_factor")) == 0:
        raise RecordingError("The header is corrupt: its conversion_factor is zero.")
    warnings: list[str] = []
    samples = count_samples(data, 2 * count, header.count("num_samples"), warnings)
    missing_s = missing_time_s(header.count("num_samples"), samples, 1 / rate_hz, warnings)
    try:
        start = datetime.fromisoformat(header.text("start_ts"))
    except ValueError:
        start = None
        warnings.append("The start date in the header is invalid, so the start is unknown.")

    plain_header = (
        f"start_ts=2000-01-01 00:00:00.000\nnum_samples={samples}\nsample_freq={rate_hz}\n"
        f"conversion_factor={step_uv}\nelec_names=[{','.join(map(str, range(count)))}]\n"
    )
    folder = staged(cleanup, {"recording.head": plain_header, "recording.data": data})
    with mne.use_log_level("error"):  # this reader prints despite its `verbose`
        raw = mne.io.read_raw_nicolet(folder / "recording.data", "eeg")
    return Source(
        file_format="Nicolet",
        traces=[Trace(label, rate_hz, "V") for label in labels],
        pieces=[Piece(0.0, 0.0, samples / rate_hz)],
        decode=MneDecoder(raw),
        start=start,
        warnings=warnings,
        missing_s=missing_s,
        patient=header.text("pat_id"),
    )
