"""`ictascan evaluate`"""

import argparse
from pathlib import Path

from ..flags import LOCAL_FLAGS, add_pattern_flag, add_setting_flags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("paths", nargs="+", type=Path, metavar="PATH", help="Labelled recordings, or folders.")
    add("--out", type=Path, metavar="DIR", help="For evaluation.json, the tables and the plots.")
    add("--labels", type=Path, metavar="FILE", help="A table of seizures, if none lie beside them.")
    add(
        "--compare",
        action="append",
        default=[],
        metavar="METHOD[=MODEL]",
        help="A method or preset to score; give it once for each. With no method, preset or "
        "results named anywhere: two-stage, ocsvm and cnn.",
    )
    add(
        "--results",
        action="append",
        default=[],
        type=Path,
        metavar="DIR",
        help="Score what `detect` wrote there; give it once for each run.",
    )
    add_pattern_flag(parser)
    add_setting_flags(parser, LOCAL_FLAGS)


def run(arguments: argparse.Namespace) -> int:
    from ..evaluation import run_evaluation

    return run_evaluation(arguments)
