"""The header of an EDF or BDF file, read leniently and checked against the file's size."""

import math
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from ictascan._base.counting import counted
from ictascan._base.errors import RecordingError
from ictascan._recordings import limits
from ictascan._recordings.formats.edf_start import read_start
from ictascan._recordings.formats.edf_version import check_is_edf, has_24_bits
from ictascan._recordings.formats.sample_file import missing_time_s
from ictascan._recordings.header_text import decode_field
from ictascan._recordings.source import SIMULATED

_BLOCK_BYTES = 256
_SIGNAL_FIELDS = {
    "label": 16, "transducer": 80, "unit": 8, "physical_min": 8, "physical_max": 8,
    "digital_min": 8, "digital_max": 8, "filters": 80, "samples": 8, "reserved": 32,
}  # fmt: skip
_MOST_PADDING_S = 60


@dataclass(frozen=True)
class Signal:
    label: str
    unit: str
    first: int
    """Samples of other signals before this one in a record."""
    samples: int
    gain: float
    """0 if the calibration is broken."""
    offset: float
    transducer: str

    @property
    def is_annotations(self) -> bool:
        return self.label.lower() in ("edf annotations", "bdf annotations")


@dataclass(frozen=True)
class Header:
    path: Path
    file_format: str
    sample_bytes: int
    header_bytes: int
    record_bytes: int
    record_count: int
    record_s: float
    missing_s: float
    signals: list[Signal]
    start: datetime | None
    date_known: bool
    warnings: list[str]
    patient: str = field(repr=False)


def read_header(path: Path) -> Header:
    with path.open("rb") as file:
        fixed = file.read(_BLOCK_BYTES)
        check_is_edf(fixed)
        if len(fixed) < _BLOCK_BYTES:
            raise RecordingError("The file is cut short within its header.")
        count = _whole_number(fixed[252:256], "number of channels")
        limits.check_channel_count(count)
        fields = file.read(count * _BLOCK_BYTES)
        file_bytes = file.seek(0, 2)
    if len(fields) < count * _BLOCK_BYTES:
        raise RecordingError(
            f"The header claims {counted(count, 'channel')} but the file ends within it."
        )
    header_bytes = (count + 1) * _BLOCK_BYTES
    if (claimed := _number(fixed[184:192])) != header_bytes:
        raise RecordingError(
            f"The header is corrupt: it gives its size as {claimed:g} bytes, "
            f"and it must be {header_bytes} for {counted(count, 'channel')}."
        )
    signals = _signals(fields, count)
    if all(signal.is_annotations for signal in signals):
        raise RecordingError("The file holds only annotations and no signal.")
    record_s = _number(fixed[244:252])
    if not 1e-6 <= record_s < math.inf:
        raise RecordingError("The header is corrupt: its record duration is not a positive number.")

    warnings = [SIMULATED] if _is_simulated(fixed[88:168]) else []
    is_bdf = has_24_bits(fixed, fields[120 * count : 136 * count], warnings)
    sample_bytes = 3 if is_bdf else 2
    record_bytes = sum(signal.samples for signal in signals) * sample_bytes
    claimed_records = _whole_number(fixed[236:244], "number of data records")
    data_bytes = file_bytes - header_bytes
    records = _record_count(claimed_records, data_bytes, record_bytes, record_s, warnings)
    missing_s = missing_time_s(claimed_records, records, record_s, warnings, "data record")
    start, date_known = read_start(fixed, warnings)
    variant = fixed[195:197].decode() if fixed[195:197] in (b"+C", b"+D") else ""
    return Header(
        path=path,
        file_format=("BDF" if is_bdf else "EDF") + variant,
        sample_bytes=sample_bytes,
        header_bytes=header_bytes,
        record_bytes=record_bytes,
        record_count=records,
        record_s=record_s,
        missing_s=missing_s,
        signals=signals,
        start=start,
        date_known=date_known,
        warnings=warnings,
        patient=decode_field(fixed[8:88]),
    )


def _is_simulated(recording_field: bytes) -> bool:
    """EDF+ gives `Startdate`, the date, the examination, the technician and the equipment."""
    words = recording_field.split()
    return words[:1] == [b"Startdate"] and words[4:5] == [b"simulated"]


def _signals(raw: bytes, count: int) -> list[Signal]:
    columns, position = {}, 0
    for name, width in _SIGNAL_FIELDS.items():
        columns[name] = [
            raw[at : at + width] for at in range(position, position + count * width, width)
        ]
        position += count * width
    signals, first = [], 0
    for index in range(count):
        entry = {name: column[index] for name, column in columns.items()}
        samples = _whole_number(entry["samples"], "number of samples in a record")
        if samples < 0:
            raise RecordingError("The header is corrupt: a channel has a negative sample count.")
        label, unit = decode_field(entry["label"]), decode_field(entry["unit"])
        transducer = decode_field(entry["transducer"])
        signals.append(Signal(label, unit, first, samples, *_calibration(entry), transducer))
        first += samples
    if first == 0:
        raise RecordingError("The header is corrupt: its records hold no samples.")
    return signals


def _calibration(entry: dict[str, bytes]) -> tuple[float, float]:
    low, high = _number(entry["physical_min"]), _number(entry["physical_max"])
    digital_low, digital_high = _number(entry["digital_min"]), _number(entry["digital_max"])
    if digital_low == digital_high:
        return 0.0, 0.0
    gain = (high - low) / (digital_high - digital_low)
    offset = low - gain * digital_low
    # The bounds also rule out NaN, and anything that would overflow float32 in µV.
    return (gain, offset) if abs(gain) < 1e9 and abs(offset) < 1e12 else (0.0, 0.0)


def _record_count(
    claimed: int, data_bytes: int, record_bytes: int, record_s: float, warnings: list[str]
) -> int:
    held, spare_bytes = divmod(data_bytes, record_bytes)
    if claimed < -1:
        raise RecordingError(f"The header is corrupt: it claims {claimed} data records.")
    if held == 0 and data_bytes == 0:
        raise RecordingError("The file has a header and no signal.")
    if held == 0:
        raise RecordingError(
            f"The header claims {counted(max(claimed, 1), 'data record')} "
            f"but the file holds {held:,}, so it is truncated or corrupt."
        )
    if claimed > held:
        return held
    if claimed <= 0:
        warnings.append(f"The header gives no record count; the file's size gives {held}.")
    elif claimed < held and (spare_bytes == 0 or (held - claimed) * record_s > _MOST_PADDING_S):
        # A recorder that stopped abruptly leaves a stale count; what follows is signal.
        warnings.append(
            f"The header claims {counted(claimed, 'data record')}; all {held:,} present were read."
        )
    elif claimed < held:
        spare_bytes, held = data_bytes - claimed * record_bytes, claimed
    if spare_bytes:
        warnings.append(
            f"Left out: {counted(spare_bytes, 'trailing byte')} after the last data record."
        )
    return held


def _number(raw: bytes) -> float:
    try:
        return float(raw.strip(b" \0").replace(b",", b"."))
    except ValueError:
        return math.nan


def _whole_number(raw: bytes, what: str) -> int:
    value = _number(raw)
    if not value.is_integer() or abs(value) > 1e9:
        raise RecordingError(f"The header is corrupt: its {what} is not a whole number.")
    return int(value)
