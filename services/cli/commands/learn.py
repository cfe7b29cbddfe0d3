"""`ictascan learn`"""

import argparse
from pathlib import Path

from ictascan._base.counting import counted

from ..flags import add_setting_flags, settings_from
from ..tuning import tune_for_batches

_SETTINGS = ("preset", "mains", "ica", "channel_map", "unit", "time_zone", "threads", "chunk_s")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("paths", nargs="+", type=Path, metavar="PATH", help="One patient's recordings, or folders.")
    add("--out", required=True, type=Path, metavar="FILE", help="For the pattern.")
    add(
        "--labels", type=Path, metavar="FILE", help="Seizures or verdicts, if none lie beside them."
    )
    add_setting_flags(parser, _SETTINGS)


def run(arguments: argparse.Namespace) -> int:
    tune_for_batches()
    from ictascan._learning.patterns.from_files import learn_from_files

    from ..terminal import caution, progress_bar, say

    settings, out = settings_from(arguments), arguments.out
    learnt = learn_from_files(
        arguments.paths, arguments.labels, out, settings, progress_bar, caution
    )
    say(
        f"Pattern {learnt.pattern.sha256[:12]}, from {counted(learnt.pattern.seizures, 'seizure')} "
        f"and {counted(learnt.rejected_events, 'rejected event')} "
        f"in {counted(learnt.recordings, 'recording')}",
        "bold",
    )
    say(f"Use it with `ictascan detect PATH --out DIR --pattern {out}`")
    return 0
