"""Days of EEG in 25 channels at 256 Hz: a few hours, simulated or real, written again and again."""

import argparse
import os
import tempfile
from pathlib import Path

import edfio
import numpy as np
from scipy.signal import resample_poly

from ictascan._learning.simulation.recording import TEN_TWENTY, Simulated, night_plan, simulate

# The real recordings lack the lower row, so each electrode there repeats the one above it, later.
_LOWER_ROW = {"F9": "F7", "F10": "F8", "T9": "T7", "T10": "T8", "P9": "P7", "P10": "P8"}
_LOWER_ROW_DELAY_S = 600
ELECTRODES = (*TEN_TWENTY, *_LOWER_ROW)
RATE_HZ = 256
HEADER_BYTES = 256 * (1 + len(ELECTRODES))
_RECORD_BYTES = 2 * RATE_HZ * len(ELECTRODES)
_NIGHT_S = 4 * 3600
_RECORD_COUNT = slice(236, 244)


def _as_edf(recording):
    with tempfile.TemporaryDirectory() as folder:
        recording.write_edf(Path(folder) / "recording.edf")
        return (Path(folder) / "recording.edf").read_bytes()


def simulated_night():
    plan = night_plan(_NIGHT_S, seed=0)
    return _as_edf(simulate(_NIGHT_S, plan, seed=0, electrodes=ELECTRODES, mains_hz=50))


def joined_recordings(folder):
    """Every EDF file under the folder, end to end. Each must hold the 19 electrodes of 10–20."""
    parts = []
    for path in sorted(folder.rglob("*.edf")):
        edf = edfio.read_edf(path)
        rows = np.array([edf.get_signal(name).data for name in TEN_TWENTY], np.float32)
        rows -= rows.mean(axis=1, keepdims=True)
        parts.append(resample_poly(rows, RATE_HZ, round(edf.signals[0].sampling_frequency), axis=1))
    signal_uv = np.hstack(parts)
    above_uv = signal_uv[[TEN_TWENTY.index(name) for name in _LOWER_ROW.values()]]
    signal_uv = np.vstack([signal_uv, np.roll(above_uv, _LOWER_ROW_DELAY_S * RATE_HZ, axis=1)])
    edf = _as_edf(Simulated(signal_uv, ELECTRODES, RATE_HZ, seizures=[]))
    return edf.replace(b"simulated", b"X        ", 1)


def write_stretch(edf, path, duration_s, start_s=0):
    """Write so many seconds of the bytes of an EDF file, beginning again at its end."""
    header, records = bytearray(edf[:HEADER_BYTES]), memoryview(edf)[HEADER_BYTES:]
    header[_RECORD_COUNT] = f"{duration_s:<8}".encode()
    start, left = start_s * _RECORD_BYTES % len(records), duration_s * _RECORD_BYTES
    with path.open("wb") as file:
        file.write(header)
        while left:
            left -= file.write(records[start : start + left])
            start = 0
    return path


def long_recording(folder, hours):
    return write_stretch(simulated_night(), folder / f"{hours}h.edf", hours * 3600)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", type=Path, help="A file, or a folder if the count is above 1.")
    parser.add_argument("duration_s", type=int)
    parser.add_argument("count", type=int)
    parser.add_argument("--join", type=Path, help="A folder of real recordings; else simulated.")
    asked = parser.parse_args()
    source = asked.path.with_name("source.edf")
    if not source.exists():
        source.parent.mkdir(exist_ok=True)
        source.write_bytes(joined_recordings(asked.join) if asked.join else simulated_night())
    edf = source.read_bytes()
    if asked.count == 1:
        write_stretch(edf, asked.path, asked.duration_s)
    else:
        asked.path.mkdir()
        step_s = len(edf) // _RECORD_BYTES // asked.count
        for number in range(asked.count):
            write_stretch(edf, asked.path / f"{number}.edf", asked.duration_s, number * step_s)
    os.sync()  # Or the writing would go on during a measurement.


if __name__ == "__main__":
    main()
