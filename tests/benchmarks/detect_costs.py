"""`ictascan detect` from file to reports: beside MNE, by length, and on a folder."""

import json
import shutil
from dataclasses import replace
from functools import partial
from itertools import pairwise

from .measuring import COST, ICTASCAN, measure, medians_in_turns, print_table
from .recordings import SHORT_COUNT
from .transforms import peer_cost

HOURS, DAY_H = (8, 24, 84), 24
# MNE transforms channel after channel and its time is linear, so a part stands for the day.
_MNE_CHANNELS, _CHANNELS = 5, 25


def detect_cost(path, cores=2, *flags):
    out = path.parent / "out"
    cost, _ = measure([ICTASCAN, "detect", path, "--out", out, *flags], cores)
    reports = [json.loads(report.read_text()) for report in out.glob("*/report.json")]
    assert len(reports) == (len(list(path.iterdir())) if path.is_dir() else 1)
    assert all(report["status"] == "analysed" for report in reports)
    assert path.is_dir() or reports[0]["cleaning"]["ica_skipped"] is None
    assert path.is_dir() or path.parent.name == "real" or reports[0]["events"]
    shutil.rmtree(out)
    return cost


def detect_costs(recordings):
    kind, hour = recordings.kind, recordings.hours(1)
    by_length = {hours: recordings.hours(hours) for hours in HOURS}
    simulated_day = replace(recordings, kind="simulated").hours(DAY_H)
    short_ones = recordings.short_ones()

    def mne_day():
        return peer_cost("mne", hour, _MNE_CHANNELS)[0].scaled(DAY_H * _CHANNELS / _MNE_CHANNELS)

    mne = "MNE's transform alone, scaled to a day"
    lengths = {hours: f"`detect`, {hours} h of {kind} EEG" for hours in HOURS}
    cnn = f"`detect --method cnn`, {DAY_H} h of {kind} EEG"
    simulated = f"`detect`, {DAY_H} h of simulated EEG"
    one, two = (f"{SHORT_COUNT} short recordings, {cores}" for cores in ("one core", "two cores"))
    costs = medians_in_turns(
        {
            mne: mne_day,
            **{lengths[h]: partial(detect_cost, path) for h, path in by_length.items()},
            cnn: lambda: detect_cost(by_length[DAY_H], 2, "--method", "cnn"),
            simulated: lambda: detect_cost(simulated_day),
            one: lambda: detect_cost(short_ones, 1),
            two: lambda: detect_cost(short_ones, 2),
        }
    )

    ratios = [
        (f"MNE's CPU time over that of {name}", f"{costs[mne].cpu_s / costs[name].cpu_s:.0f}")
        for name in dict.fromkeys((lengths[DAY_H], cnn, simulated))
    ]
    gain = costs[one].wall_s / costs[two].wall_s
    ratios.append(
        (f"One core's wall time over two cores', {SHORT_COUNT} short recordings", f"{gain:.2f}")
    )
    print_table("Ratios", ("", "ratio"), ratios)
    print_table("Times and memory", ("", *COST), [(n, *cost.cells()) for n, cost in costs.items()])
    cpu_s = {hours: costs[name].cpu_s for hours, name in lengths.items()}
    steps = [
        (f"from {low} h to {high} h", f"{(cpu_s[high] - cpu_s[low]) / (high - low):.2f}")
        for low, high in pairwise(HOURS)
    ]
    print_table("Growth with length", ("", "CPU s for each added hour"), steps)
