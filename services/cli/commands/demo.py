"""`ictascan demo`"""

import argparse
from pathlib import Path

from ictascan._base.counting import counted
from ictascan._base.errors import UsageError
from ictascan._base.folders import make_folder
from ictascan._base.record import Span

from ..flags import LOCAL_FLAGS, add_setting_flags, settings_from

_FEWEST_HOURS, _MOST_HOURS = 0.5, 12


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--out", type=Path, default=Path("ictascan-demo"), metavar="DIR", help="For the results."
    )
    parser.add_argument("--hours", type=float, default=4, help="Length of the night. Default: 4.")
    parser.add_argument("--seed", type=int, default=0, help="Another number, another night.")
    add_setting_flags(parser, LOCAL_FLAGS)


def run(arguments: argparse.Namespace) -> int:
    from ictascan._learning.simulation.demo import write_night

    from ...local.batch import run_batch
    from ..terminal import print_finished, progress_bar, say

    settings = settings_from(arguments)
    if not _FEWEST_HOURS <= arguments.hours <= _MOST_HOURS or arguments.seed < 0:
        raise UsageError(f"Give {_FEWEST_HOURS} to {_MOST_HOURS} hours and a seed of 0 or more.")
    make_folder(arguments.out)
    say(f"Simulating {arguments.hours:g} h of EEG with sleep, artefacts and seizures.")
    path = arguments.out / "simulated-night.edf"
    planted = write_night(path, round(arguments.hours * 3600), arguments.seed)
    [row] = run_batch([path], False, settings, arguments.out, progress_bar, print_finished)
    _compare(planted, list(row.report.events))
    say(f"This EEG is simulated. Open {arguments.out / row.folder / 'report.html'}")
    return int(row.report.status == "rejected")


def _compare(planted: list[Span], events: list[Span]) -> None:
    from ictascan._learning.simulation.demo import overlapping

    from ..terminal import clock, console, say, table

    def times(spans: list[Span]) -> str:
        return ", ".join(f"{clock(span.onset_s)} – {clock(span.end_s)}" for span in spans)

    rows = table("planted", "found")
    for seizure in planted:
        rows.add_row(times([seizure]), times(overlapping(seizure, events)) or "missed")
    found = sum(bool(overlapping(seizure, events)) for seizure in planted)
    false = sum(not overlapping(event, planted) for event in events)
    say("")
    console().print(rows)
    score = f"{found} of {len(planted)} simulated seizures"
    say(f"Found {score}, with {counted(false, 'false event')}.", "bold")
