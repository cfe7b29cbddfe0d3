"""The 2–5 Hz feature of one hour, beside other libraries."""

import json
from dataclasses import replace
from functools import partial
from importlib.metadata import version

from .measuring import COST, measure, medians_in_turns, module, print_table

PEERS = ("fcwt", "pywavelets", "mne")


def peer_cost(name, path, channels=25):
    """The time is that of the work alone; the memory is the whole process's."""
    cost, output = measure(module("peers", name, path, channels))
    inner = json.loads(output)
    return replace(cost, cpu_s=inner["cpu_s"], wall_s=inner["wall_s"]), inner["minutes"]


def transforms(recordings):
    # A transform's time does not depend on the signal.
    hour, minutes = replace(recordings, kind="simulated").hours(1), {}

    def run(name):
        cost, minutes[name] = peer_cost(name, hour)
        return cost

    costs = medians_in_turns({name: partial(run, name) for name in ("ictascan", *PEERS)})
    rows = [("Ictascan", *costs["ictascan"].cells(), 1, "")]
    for name in PEERS:
        # The libraries normalise differently, so only the course over the minutes can agree.
        pairs = zip(minutes[name], minutes["ictascan"], strict=True)
        ratios = sorted(theirs / own for theirs, own in pairs)
        spread = max(abs(ratio / ratios[len(ratios) // 2] - 1) for ratio in ratios)
        assert spread < 0.01, f"{name} does not compute the same feature."
        slower = f"{costs[name].cpu_s / costs['ictascan'].cpu_s:.0f}"
        rows.append((f"{name} {version(name)}", *costs[name].cells(), slower, f"{spread:.2%}"))
    headings = ("", *COST, "CPU ratio", "worst minute off by")
    print_table("The 2–5 Hz feature of one simulated hour", headings, rows)
