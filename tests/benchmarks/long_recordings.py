"""Days of simulated EEG: one night of four hours, written again and again."""

import tempfile
from functools import cache
from pathlib import Path

from ictascan._learning.simulation.recording import TEN_TWENTY, night_plan, simulate

ELECTRODES = (*TEN_TWENTY, "F9", "F10", "T9", "T10", "P9", "P10")
RATE_HZ = 256
HEADER_BYTES = 256 * (1 + len(ELECTRODES))
_NIGHT_H = 4
_RECORD_COUNT = slice(236, 244)


@cache
def _night():
    duration_s = _NIGHT_H * 3600
    plan = night_plan(duration_s, seed=0)
    night = simulate(duration_s, plan, seed=0, electrodes=ELECTRODES, mains_hz=50)
    with tempfile.TemporaryDirectory() as folder:
        night.write_edf(Path(folder) / "night.edf")
        return (Path(folder) / "night.edf").read_bytes()


def long_recording(folder, hours):
    path = folder / f"{hours}h.edf"
    if not path.exists():
        header, records = bytearray(_night()[:HEADER_BYTES]), memoryview(_night())[HEADER_BYTES:]
        header[_RECORD_COUNT] = f"{hours * 3600:<8}".encode()
        with path.open("wb") as file:
            file.write(header)
            for hour in range(0, hours, _NIGHT_H):
                file.write(records[: min(hours - hour, _NIGHT_H) * len(records) // _NIGHT_H])
    return path
