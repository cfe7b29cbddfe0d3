"""Time and memory beside the peers, as Markdown tables. Linux only; needs 20 GB of disk."""

import argparse
import json
import multiprocessing
import os
import platform
import shutil
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

from .measuring import CORES, ICTASCAN, measure, median_cost, module, print_table

PEERS = ("fcwt", "pywavelets", "mne")
STAGES = ("ingest", "preprocess", "features", "screen", "verify", "report")
HOURS = (8, 24, 84)
COST = ("CPU s", "wall s", "peak MiB")
REPEATS = 3


def peer_cost(name, path):
    """The time is that of the work alone; the memory is the whole process's."""
    cost, output = measure(module("peers", name, path))
    inner = json.loads(output)
    return replace(cost, cpu_s=inner["cpu_s"], wall_s=inner["wall_s"]), inner["minutes"]


def transforms(folder):
    hour = folder / "1h.edf"
    ours = median_cost([peer_cost("ictascan", hour)[0] for _ in range(REPEATS)])
    _, expected = peer_cost("ictascan", hour)
    costs, rows = {}, [("Ictascan", *ours.cells(), 1, "")]
    for name in PEERS:
        costs[name], minutes = peer_cost(name, hour)
        # The libraries normalise differently, so only the course over the minutes can agree.
        ratios = sorted(theirs / own for theirs, own in zip(minutes, expected, strict=True))
        spread = max(abs(ratio / ratios[len(ratios) // 2] - 1) for ratio in ratios)
        assert spread < 0.01, f"{name} does not compute the same feature."
        slower = f"{costs[name].cpu_s / ours.cpu_s:.0f}"
        rows.append((f"{name} {version(name)}", *costs[name].cells(), slower, f"{spread:.2%}"))
    headings = ("", *COST, "CPU ratio", "worst minute off by")
    print_table("The 2–5 Hz feature of one hour", headings, rows)
    return costs["mne"]


def detect_cost(folder, hours, cores, *flags):
    command = [ICTASCAN, "detect", folder / f"{hours}h.edf", "--out", folder / "out", *flags]
    cost, _ = measure(command, cores)
    report = json.loads((folder / "out" / f"{hours}h" / "report.json").read_text())
    assert report["cleaning"]["eye_components"]
    assert report["events"]
    return cost


def whole_day(folder, mne_hour):
    pairs = [[detect_cost(folder, 24, cores) for cores in (1, 2)] for _ in range(REPEATS)]
    one, two = map(median_cost, zip(*pairs, strict=True))
    costs = {
        "the floor: decoding and one FFT": peer_cost("floor", folder / "24h.edf")[0],
        "`detect`, one core": one,
        "`detect`, two cores": two,
        "`detect --method cnn`, two cores": detect_cost(folder, 24, 2, "--method", "cnn"),
    }
    if mne_hour:
        costs["MNE's transform alone, one hour × 24"] = mne_hour.scaled(24)
    rows = [(name, *c.cells(), f"{c.cpu_s / one.cpu_s:.2f}") for name, c in costs.items()]
    print_table("A day, end to end", ("", *COST, "CPU over one-core `detect`"), rows)
    print(f"\nTwo cores are {one.wall_s / two.wall_s:.2f} times as fast as one.")


def stages(folder):
    rows = {name: [] for name in (*STAGES, "`detect`, two cores")}
    for hours in HOURS:
        for stage in STAGES:
            command = module("one_stage", stage, folder / "store", folder / f"{hours}h.edf")
            rows[stage].append(measure(command)[0])
        shutil.rmtree(folder / "store")
        rows["`detect`, two cores"].append(detect_cost(folder, hours, 2))
    print_table(
        "Each stage in its own process, start-up included: " + " / ".join(COST),
        ("", *(f"{hours} h" for hours in HOURS)),
        [(name, *(" / ".join(cost.cells()) for cost in costs)) for name, costs in rows.items()],
    )


def start_up():
    cost = median_cost([measure([ICTASCAN, "--help"])[0] for _ in range(9)])
    print(f"\n`ictascan --help` takes {cost.wall_s:.2f} s.")


def write_recordings(folder):
    from .long_recordings import long_recording

    for hours in (1, *HOURS):
        long_recording(folder, hours)
    os.sync()


def main():
    parts = ("transforms", "day", "stages", "services", "start-up")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    chosen = parser.parse_args().only
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    print(f"Python {platform.python_version()}, {len(CORES)} cores, load {os.getloadavg()[0]:.1f}")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # In another process: a child's peak memory starts from its parent's.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            pool.submit(write_recordings, folder).result()
        mne_hour = transforms(folder) if "transforms" in chosen else None
        if "day" in chosen:
            whole_day(folder, mne_hour)
        if "stages" in chosen:
            stages(folder)
        if "start-up" in chosen:
            start_up()
        if "services" in chosen:
            from .service_costs import services

            services(folder)


if __name__ == "__main__":
    main()
