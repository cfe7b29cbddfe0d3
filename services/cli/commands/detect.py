"""`ictascan detect`"""

import argparse
from pathlib import Path

from ..flags import LOCAL_FLAGS, add_setting_flags, settings_from
from ..tuning import tune_for_batches


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", type=Path, metavar="PATH", help="Files or folders.")
    parser.add_argument("--out", required=True, type=Path, metavar="DIR", help="For the results.")
    parser.add_argument("--study", action="store_true", help="The files are one study.")
    add_setting_flags(parser, LOCAL_FLAGS)


def run(arguments: argparse.Namespace) -> int:
    tune_for_batches()
    from ...local.batch import run_batch
    from ..terminal import print_finished, progress_bar, say

    settings = settings_from(arguments)
    rows = run_batch(
        arguments.paths, arguments.study, settings, arguments.out, progress_bar, print_finished
    )
    statuses = [row.report.status for row in rows]
    counts = (f"{statuses.count(status)} {status}" for status in sorted(set(statuses)))
    say(f"{', '.join(counts)}. Open {arguments.out / 'batch.html'}")
    return int("rejected" in statuses)
