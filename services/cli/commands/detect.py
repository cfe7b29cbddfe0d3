"""`ictascan detect`"""

import argparse
from pathlib import Path

from ictascan._base.counting import counted

from ..flags import LOCAL_FLAGS, add_pattern_flag, add_setting_flags, settings_from
from ..tuning import tune_for_batches


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", type=Path, metavar="PATH", help="Files or folders.")
    parser.add_argument("--out", required=True, type=Path, metavar="DIR", help="For the results.")
    parser.add_argument("--study", action="store_true", help="The files are one study.")
    add_pattern_flag(parser)
    add_setting_flags(parser, LOCAL_FLAGS)


def run(arguments: argparse.Namespace) -> int:
    tune_for_batches()
    from ictascan._pipeline.pattern_use import checked_pattern

    from ...local.batch import run_batch
    from ..terminal import caution, print_finished, progress_bar, say

    settings = settings_from(arguments)
    pattern = checked_pattern(arguments.pattern, settings)
    rows = run_batch(
        arguments.paths,
        arguments.study,
        settings,
        arguments.out,
        progress_bar,
        print_finished,
        pattern=pattern,
    )
    statuses = [row.report.status for row in rows]
    counts = (f"{statuses.count(status)} {status}" for status in sorted(set(statuses)))
    say(f"{', '.join(counts)}. Open {arguments.out / 'batch.html'}")
    if refused := sum(bool(row.report.pattern and row.report.pattern.refusal) for row in rows):
        caution(f"The pattern was refused for {counted(refused, 'study', 'studies')}.")
    return int("rejected" in statuses or refused > 0)
