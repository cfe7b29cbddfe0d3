"""Writing EDF and BDF byte by byte, faults included, and reading a study back."""

from dataclasses import dataclass, field

import numpy as np
import pytest

from ictascan._base.errors import RecordingError
from ictascan._base.settings.analysis import AnalysisSettings
from ictascan._recordings.study import open_study

RATE_HZ = 128
ELECTRODES = "Fp1 F3 C3 P3 O1 F7 T7 P7 Fz Cz Pz Fp2 F4 C4 P4 O2 F8 T8 P8".split()  # noqa: SIM905
PAIRS = (  # noqa: SIM905
    "Fp1-F7 F7-T7 T7-P7 P7-O1 Fp1-F3 F3-C3 C3-P3 P3-O1 Fp2-F4 F4-C4 C4-P4 P4-O2 "
    "Fp2-F8 F8-T8 T8-P8 P8-O2 Fz-Cz Cz-Pz"
).split()
FIXED_FIELDS = {
    "version": 8, "patient": 80, "recording": 80, "date": 8, "time": 8, "header_bytes": 8,
    "reserved": 44, "records": 8, "record_s": 8, "channels": 4,
}  # fmt: skip
SIGNAL_FIELDS = {
    "label": 16, "transducer": 80, "unit": 8, "physical_min": 8, "physical_max": 8,
    "digital_min": 8, "digital_max": 8, "filters": 80, "samples": 8, "reserved": 32,
}  # fmt: skip
_ANNOTATION_BYTES = 120


@dataclass
class Signal:
    label: str | bytes
    values: np.ndarray
    unit: str | bytes = "uV"
    low: float = -3276.8
    high: float = 3276.7
    rate_hz: float = RATE_HZ
    fields: dict = field(default_factory=dict)
    """Header fields to write in place of the true ones."""


def noise_uv(seconds=20, channels=19, seed=0, rate_hz=RATE_HZ):
    shape = (channels, round(seconds * rate_hz))
    return np.random.default_rng(seed).normal(0, 30, shape).round(1)


def signals_of(values_uv, labels=ELECTRODES, **options):
    return [Signal(label, row, **options) for label, row in zip(labels, values_uv, strict=True)]


def bipolar(values_uv, pairs=PAIRS):
    rows = dict(zip(ELECTRODES, values_uv, strict=True))
    return np.array([rows[pair.split("-")[0]] - rows[pair.split("-")[1]] for pair in pairs])


def edf_bytes(signals, *, seconds_a_record=1, onsets_s=None, marks=(), bdf=False, **fields):
    """`onsets_s` are the records' time stamps; `marks` are (onset, duration, text as bytes)."""
    width, top = (3, 2**23) if bdf else (2, 2**15)
    records = int(len(signals[0].values) / signals[0].rate_hz / seconds_a_record + 1e-9)
    headers, columns = [], []
    for signal in signals:
        samples = round(signal.rate_hz * seconds_a_record)
        share = (signal.values[: records * samples] - signal.low) / (signal.high - signal.low)
        digital = (np.round(share * (2 * top - 1)) - top).clip(-top, top - 1).astype("<i4")
        columns.append(digital.view("u1").reshape(-1, 4)[:, :width].reshape(records, -1))
        headers.append(_signal_header(signal, samples, top))
    if plus := onsets_s is not None or bool(marks):
        stamps_s = np.arange(records) * seconds_a_record if onsets_s is None else onsets_s
        columns.append(_annotation_column(stamps_s, marks))
        annotations = Signal("EDF Annotations", np.empty(0), "", -1, 1)
        headers.append(_signal_header(annotations, _ANNOTATION_BYTES // width, top))
    fixed = {
        "version": b"\xffBIOSEMI" if bdf else "0",
        "patient": "H-1234567 F 02-MAY-1951 Jane_Example",
        "date": "01.03.24",
        "time": "22.00.00",
        "header_bytes": 256 * (len(headers) + 1),
        "reserved": "EDF+C" if plus else "",
        "records": records,
        "record_s": seconds_a_record,
        "channels": len(headers),
    } | fields
    parts = [_field(fixed.get(name, ""), size) for name, size in FIXED_FIELDS.items()]
    parts += [
        _field(h.get(name, ""), size) for name, size in SIGNAL_FIELDS.items() for h in headers
    ]
    return b"".join(parts) + np.hstack(columns).tobytes()


def write_edf(path, signals, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(edf_bytes(signals, **options))
    return path


def read_montage(paths, segment=0, **settings):
    """Return the layout, and a segment's derived traces in µV."""
    paths = paths if isinstance(paths, list) else [paths]
    with open_study(paths, AnalysisSettings(**settings)) as recording:
        return recording.layout, derived(recording, segment)


def derived(recording, segment=0):
    rows = [
        recording.read(segment, [channel], 0, recording.sample_count(segment, channel))[0]
        for channel in range(len(recording.layout.channels))
    ]
    return [
        rows[d.plus] - (0 if d.minus is None else rows[d.minus]) for d in recording.layout.montage
    ]


def refusal(paths, **settings):
    with pytest.raises(RecordingError) as caught:
        read_montage(paths, **settings)
    return str(caught.value)


def spans(layout):
    return [(segment.onset_s, segment.duration_s) for segment in layout.segments]


def names(layout):
    return [derivation.name for derivation in layout.montage]


def _signal_header(signal, samples, top):
    return {
        "label": signal.label,
        "unit": signal.unit,
        "physical_min": f"{signal.low:.7g}".replace("0.0", ".0"),
        "physical_max": f"{signal.high:.7g}".replace("0.0", ".0"),
        "digital_min": -top,
        "digital_max": top - 1,
        "samples": samples,
    } | signal.fields


def _annotation_column(stamps_s, marks):
    lists = [f"+{stamp_s:.10g}\x14\x14\0".encode() for stamp_s in stamps_s]
    for record, (onset_s, duration_s, text) in enumerate(marks):
        duration = f"\x15{duration_s}" if duration_s else ""
        lists[record] += f"+{onset_s}{duration}\x14".encode() + text + b"\x14\0"
    joined = b"".join(each.ljust(_ANNOTATION_BYTES, b"\0") for each in lists)
    return np.frombuffer(joined, "u1").reshape(len(lists), -1)


def _field(value, size):
    raw = value if isinstance(value, bytes) else str(value).encode()
    assert len(raw) <= size, value
    return raw.ljust(size)
