"""Time and memory beside the peers, as Markdown tables. Linux only; needs 20 GB of disk."""

import argparse
import os
import platform
import shutil

from .detect_costs import HOURS, detect_costs
from .measuring import (
    CORES,
    COST,
    ICTASCAN,
    ROUNDS,
    measure,
    median_cost,
    module,
    print_table,
)
from .recordings import Recordings
from .transforms import transforms
from .workplace import workplace

STAGES = ("ingest", "preprocess", "features", "screen", "verify", "report")


def stages(recordings):
    store = recordings.folder / "store"

    def each_stage(path):
        costs = [measure(module("one_stage", stage, store, path))[0] for stage in STAGES]
        shutil.rmtree(store)
        return costs

    columns = []
    for hours in HOURS:
        rounds = [each_stage(recordings.hours(hours)) for _ in range(ROUNDS)]
        columns.append([" / ".join(median_cost(one).cells()) for one in zip(*rounds, strict=True)])
    print_table(
        "Each stage in its own process, start-up included: " + " / ".join(COST),
        ("", *(f"{hours} h" for hours in HOURS)),
        zip(STAGES, *columns, strict=True),
    )


def start_up(_):
    cost = median_cost([measure([ICTASCAN, "--help"])[0] for _ in range(9)])
    print(f"\n`ictascan --help` takes {cost.wall_s:.2f} s.")


def services(recordings):
    from .service_costs import service_costs

    service_costs(recordings)


# The services come last, as they enlarge this process, and a child's peak starts from its size.
PARTS = {
    "detect": detect_costs,
    "transforms": transforms,
    "stages": stages,
    "start-up": start_up,
    "services": services,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    chosen = parser.parse_args().only
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    print(f"Python {platform.python_version()}, {len(CORES)} cores, load {os.getloadavg()[0]:.1f}")
    with workplace() as folder:
        recordings = Recordings(folder)
        print(recordings.describe(), f"Each time is a median of {ROUNDS} or more runs.", flush=True)
        for name, part in PARTS.items():
            if name in chosen:
                part(recordings)


if __name__ == "__main__":
    main()
