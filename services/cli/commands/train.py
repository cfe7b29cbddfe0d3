"""`ictascan train`"""

import argparse
import math
from collections.abc import Callable
from pathlib import Path

from ..flags import add_setting_flags, settings_from

_SETTINGS = (
    *("preset", "mains", "ica", "channel_map", "unit", "time_zone"),
    *("screen_rule", "band_measure", "share", "event_rule", "threshold", "model", "threads"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("paths", nargs="+", type=Path, metavar="PATH", help="Labelled recordings, or folders.")
    add("--out", required=True, type=Path, metavar="FILE.onnx", help="FILE.json goes beside it.")
    add("--labels", type=Path, metavar="FILE", help="A table of seizures, if none lie beside them.")
    add("--kind", choices=("compact", "resnet18", "forest"), help="Default: compact.")
    add("--fine-tune", action="store_true", help="Start from --model, or from the shipped network.")
    add("--mine-negatives", action="store_true", help="Learn from the screen's false alarms.")
    split = parser.add_mutually_exclusive_group().add_argument
    split(
        "--folds",
        type=_within(int, 2, 1000),
        metavar="N",
        help="Cross-validate by patient, then fit on everyone.",
    )
    split(
        "--validation-share",
        type=_within(float, 0.01, 0.9),
        default=0.2,
        metavar="SHARE",
        help="Share of the people held out. Default: 0.2.",
    )
    add(
        "--false-events-per-hour",
        type=_within(float, 0, 3600),
        metavar="RATE",
        help="Choose the threshold of best recall within this. Default: 0.04 for compact; "
        "for the other kinds, the best precision with recall above 0.8.",
    )
    add(
        "--false-events-in",
        choices=("all", "seizure-free"),
        default="all",
        help="The people whose false events count in choosing the threshold. Default: all.",
    )
    add("--epochs", type=_within(int, 1, 100_000), metavar="N", help="Default: the kind's own.")
    add(
        "--jobs",
        type=_within(int, 1, 1000),
        default=1,
        metavar="N",
        help="With --folds, run so many fits at once. Default: 1.",
    )
    add("--seed", type=_within(int, 0, 2**31 - 1), default=0, metavar="N", help="Default: 0.")
    add("--channels", metavar="A,B", help="ResNet-18's derivations. Default: those that all have.")
    add("--credit", action="append", default=[], metavar="TEXT", help="A source of the data.")
    add("--cache", type=Path, metavar="DIR", help="Keep the cleaned signal here, for the next run.")
    add_setting_flags(parser, _SETTINGS)


def run(arguments: argparse.Namespace) -> int:
    from ..training import run_training

    return run_training(arguments, settings_from(arguments))


def _within(kind: type[int] | type[float], least: float, most: float) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            value = kind(text)
        except ValueError:
            value = math.nan
        if not least <= value <= most:
            noun = "a whole number" if kind is int else "a number"
            raise argparse.ArgumentTypeError(f"{text!r} is not {noun} from {least} to {most}")
        return value

    return parse
