"""BrainVision. MNE decodes; it would close the pauses, and refuses some real headers."""

from contextlib import ExitStack
from datetime import datetime
from pathlib import Path

import mne

from ictascan._base.errors import RecordingError
from ictascan._recordings import limits
from ictascan._recordings.formats.breaks import Resumption, pieces_between
from ictascan._recordings.formats.ini_header import IniHeader, Section, to_number
from ictascan._recordings.formats.sample_file import count_samples, missing_time_s
from ictascan._recordings.formats.staging import staged
from ictascan._recordings.formats.through_mne import MneDecoder
from ictascan._recordings.source import TIME_TOLERANCE_S, Files, Source, Trace

_SAMPLE_BYTES = {"INT_16": 2, "INT_32": 4, "IEEE_FLOAT_32": 4}
# Each key, with the values that MNE reads rightly. The first is the default.
_SUPPORTED = {
    "Common Infos": {
        "DataFormat": ("BINARY",),
        "DataOrientation": ("MULTIPLEXED", "VECTORIZED"),
        "DataType": ("TIMEDOMAIN",),
        "SegmentationType": ("NOTSEGMENTED",),
    },
    "Binary Infos": {
        "BinaryFormat": tuple(_SAMPLE_BYTES),
        "UseBigEndianOrder": ("NO",),
        "DataOffset": ("0",),
        "ChannelOffset": ("0",),
        "TrailerSize": ("0",),
    },
}


def open_source(files: Files, cleanup: ExitStack) -> Source:
    protected = "recording.ahdr" in files
    header = IniHeader(files["recording.ahdr" if protected else "recording.vhdr"])
    common = header["Common Infos"]
    count = common.count("NumberOfChannels")
    limits.check_channel_count(count)
    interval_us = common.number("SamplingInterval")
    rate_hz = _rate_hz(interval_us)
    limits.check_rate(rate_hz)
    layout = _checked_layout(header)
    channels = [_channel(header["Channel Infos"], number) for number in range(1, count + 1)]

    warnings: list[str] = []
    data = files.get("recording.eeg") or files["recording.dat"]
    claimed = common.count("DataPoints") if common.text("DataPoints") else None
    # The data of an .ahdr file has one more channel than its header says, which holds no signal.
    stored = [*channels, ("", 1.0, "")] if protected else channels
    frame_bytes = len(stored) * _SAMPLE_BYTES[layout["BinaryFormat"]]
    samples = count_samples(data, frame_bytes, claimed, warnings)
    missing_s = missing_time_s(claimed, samples, 1 / rate_hz, warnings)
    if warnings and layout["DataOrientation"] == "VECTORIZED":
        raise RecordingError("The data file's size does not fit its header, so it is corrupt.")
    markers = ".amrk" if protected else ".vmrk"
    if f"recording{markers}" not in files:
        warnings.append(f"The {markers} file is missing, so the start and any pauses are unknown.")
    start, resumptions = _segments(files.get(f"recording{markers}"), warnings)

    # With "V" for every unit MNE only applies the resolution, and units are left to `units`.
    plain_header = [
        "Brain Vision Data Exchange Header File Version 1.0",
        "[Common Infos]\nDataFile=recording.eeg\nDataFormat=BINARY",
        f"DataOrientation={layout['DataOrientation']}\nNumberOfChannels={len(stored)}",
        f"DataPoints={samples}\nSamplingInterval={interval_us}",
        f"[Binary Infos]\nBinaryFormat={layout['BinaryFormat']}\n[Channel Infos]",
        *(f"Ch{n}={n},,{step or 1},V" for n, (_, step, _) in enumerate(stored, 1)),
    ]
    folder = staged(cleanup, {"recording.vhdr": "\n".join(plain_header), "recording.eeg": data})
    return Source(
        file_format="BrainVision",
        traces=[
            Trace(label, rate_hz, unit, None if step else "without a valid resolution")
            for label, step, unit in channels
        ],
        pieces=pieces_between(resumptions, samples, rate_hz, warnings, TIME_TOLERANCE_S),
        decode=MneDecoder(mne.io.read_raw_brainvision(folder / "recording.vhdr", verbose="error")),
        start=start,
        warnings=warnings,
        missing_s=missing_s,
    )


def _rate_hz(interval_us: float) -> float:
    """An interval cannot spell 300 Hz exactly, so take a whole rate that it rounds to."""
    rate_hz = 1e6 / interval_us if interval_us > 1e-6 else 0.0
    return float(round(rate_hz)) if abs(rate_hz - round(rate_hz)) < 2e-6 * rate_hz else rate_hz


def _checked_layout(header: IniHeader) -> dict[str, str]:
    layout = {}
    for section, keys in _SUPPORTED.items():
        for key, values in keys.items():
            layout[key] = header[section].text(key, values[0]).upper()
            if layout[key] not in values:
                raise RecordingError(
                    f"BrainVision files are read only with {key}={' or '.join(values)}: "
                    "export the recording again in that form, or as EDF."
                )
    return layout


def _channel(section: Section, number: int) -> tuple[str, float, str]:
    """Return the label, the resolution and its unit, which the format defaults to µV."""
    if not (entry := section.text(f"Ch{number}")):
        raise RecordingError(f"The header is corrupt: it does not describe channel {number}.")
    name, reference, step, unit, *rest = [*map(str.strip, entry.split(",")), "", "", ""]
    if step.isdecimal() and unit.isdecimal():
        step, unit = f"{step}.{unit}", rest[0]  # a decimal comma
    label = f"{name}-{reference}" if reference and "-" not in name else name
    return label.replace("\\1", ",")[:80], to_number(step or "1", "resolution"), unit[:16] or "µV"


def _segments(
    markers: Path | None, warnings: list[str]
) -> tuple[datetime | None, list[Resumption]]:
    if markers is None:
        return None, []
    times: dict[int, datetime | None] = {}
    for _, entry in IniHeader(markers)["Marker Infos"].entries:
        kind, _, position, _, _, stamp, *_ = [*entry.split(","), *[""] * 5]
        if kind.strip().lower() == "new segment":
            times.setdefault(max(int(position) - 1, 0), _time(stamp.strip(), warnings))
    start = times.get(0)
    return start, [
        Resumption(sample, (time - start).total_seconds() if time and start else None)
        for sample, time in times.items()
    ]


def _time(stamp: str, warnings: list[str]) -> datetime | None:
    try:
        return datetime.strptime(stamp, "%Y%m%d%H%M%S%f") if stamp.strip("0") else None
    except ValueError:
        warnings.append("A date in the marker file is invalid, so that time is unknown.")
        return None
