"""How long "Find more like this" takes on a day of EEG: python -m tests.benchmarks.similar

The day's features are those of one simulated hour, 24 times over. They are all that it reads.
"""

import statistics
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from ictascan._analysis.signal.minutes import Minutes
from ictascan._learning.simulation.recording import night_plan, simulate
from ictascan._reports.report import Report
from ictascan._storage.parquet import decode_minutes, encode_minutes
from tests.benchmarks.measuring import ICTASCAN, measure, print_table
from tests.support.guarded import API_TOKEN, client
from tests.support.reported import analysed
from tests.support.room import room

HOURS = 24
LATER_SEARCHES = 5


def day_of(hour):
    copies = (replace(hour, start_s=hour.start_s + 3600 * number) for number in range(HOURS))
    day = Minutes.join(list(copies))
    # Without this the table would compress as no real one does.
    jitter = np.random.default_rng(0).integers(0, 2, day.block_levels.shape, np.uint8)
    return replace(day, block_levels=day.block_levels + jitter * (day.block_levels > 0))


def timed(search):
    wall_s, cpu_s = time.perf_counter(), time.process_time()
    assert len(search().json()["stretches"]) == 10
    return time.perf_counter() - wall_s, time.process_time() - cpu_s


def main(folder):
    hour = simulate(3600, night_plan(3600, seed=0), seed=0, rate_hz=128)
    hour.write_edf(folder / "hour.edf")
    measure([ICTASCAN, "detect", folder / "hour.edf", "--out", folder])
    report = Report.model_validate_json((folder / "hour/report.json").read_bytes())
    channels, example = report.recording.channels_used, hour.seizures[0]
    study = analysed(folder, segments=[(0, HOURS * 3600)], channels=channels)
    with room(folder, study) as desk:
        day = day_of(decode_minutes((folder / "hour/features.parquet").read_bytes()))
        study.path("features.parquet").write_bytes(encode_minutes(day))
        path = desk.path(f"/similar?onset_s={example.onset_s}&duration_s={example.duration_s}")
        reader = client(API_TOKEN)
        first, *later = (timed(lambda: reader.get(path)) for _ in range(1 + LATER_SEARCHES))
    rows = {
        "the server's first": first,
        "later, median": map(statistics.median, zip(*later, strict=True)),
    }
    print_table(
        f"Find more like this in {HOURS} h of {len(channels)} channels, over HTTP",
        ("search", "wall, s", "CPU, s"),
        [(name, *(f"{seconds:.2f}" for seconds in cost)) for name, cost in rows.items()],
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
