"""What `ictascan evaluate` was asked to compare, and how it shows the scores."""

import argparse
from functools import partial
from pathlib import Path
from typing import get_args

from ictascan._analysis.detection.network import Network
from ictascan._analysis.models import read_model
from ictascan._base.counting import counted
from ictascan._base.errors import UsageError
from ictascan._base.settings.analysis import PRESETS, Method
from ictascan._base.settings.settings import Settings
from ictascan._learning.evaluation.comparison import Comparison, compare
from ictascan._learning.evaluation.results import Evaluation
from ictascan._learning.evaluation.scoring import Scoring
from ictascan._learning.evaluation.summary import Estimate
from ictascan._pipeline.pattern_use import checked_pattern

from ..local.batch import detect_or_refuse
from .flags import settings_from
from .terminal import caution, console, progress_bar, say, table

_USUAL_METHODS = ("two-stage", "ocsvm", "cnn")
_SCORING_TITLES: dict[Scoring, str] = {"paper": "as the papers", "szcore": "as SzCORE"}


def run_evaluation(arguments: argparse.Namespace) -> int:
    settings, out = settings_from(arguments), arguments.out
    contenders = _contenders(arguments, settings)
    if arguments.pattern and not contenders:
        raise UsageError("--results are scored as they are, so --pattern needs a method to run.")
    detect = partial(detect_or_refuse, pattern=checked_pattern(arguments.pattern, *contenders))
    asked = Comparison(
        arguments.paths, arguments.labels, settings, contenders, arguments.results, out
    )
    evaluation, complete = compare(asked, detect, progress_bar, caution)
    _print_evaluation(evaluation)
    if out is not None:
        say(f"Tables and plots are in {out}")
    return int(not complete)


def _contenders(arguments: argparse.Namespace, settings: Settings) -> list[Settings]:
    chosen = bool({"method", "preset"} & settings.model_fields_set)
    if not arguments.compare:
        if arguments.results:
            return []
        if chosen or arguments.pattern:
            return [settings]
        if Network(read_model(settings.model)).card.kind == "forest":
            return [_contender(arguments, "forest")]
    elif arguments.setting_method or arguments.setting_preset:
        raise UsageError("With --compare, name every method and preset in a --compare of its own.")
    return [_contender(arguments, text) for text in arguments.compare or _USUAL_METHODS]


def _contender(arguments: argparse.Namespace, text: str) -> Settings:
    name, _, model = text.partition("=")
    if name in PRESETS:
        given = {"setting_preset": name, "setting_method": PRESETS[name]["method"]}
    elif name in get_args(Method):
        given = {"setting_method": name}
    else:
        known = ", ".join([*get_args(Method), *PRESETS])
        raise UsageError(f"--compare takes one of {known}, not {name!r}.")
    if model:
        given["setting_model"] = Path(model).expanduser()
    return settings_from(argparse.Namespace(**{**vars(arguments), **given}))


def _print_evaluation(evaluation: Evaluation) -> None:
    say(
        f"{counted(evaluation.recordings, 'recording')} of "
        f"{counted(evaluation.patients, 'patient')}, pooled, with 95% intervals",
        "bold",
    )
    for scoring, title in _SCORING_TITLES.items():
        rows = table(title, "found", "recall, %", "precision, %", "false an hour", "saved")
        rows.padding = (0, 0, 0, 1)
        for method in evaluation.methods:
            pooled = method.scores[scoring].pooled
            saved = pooled.workload_reduction.value
            rows.add_row(
                method.name,
                f"{pooled.counts.found}/{pooled.counts.seizures}",
                _shown(pooled.recall, 100, ".0f"),
                _shown(pooled.precision, 100, ".0f"),
                _shown(pooled.false_alarms_per_hour, 1, ".2f"),
                "" if saved is None else f"{saved:.1%}",
            )
        console().print(rows, "")
    for method in evaluation.methods:
        for dataset, auroc in method.window_auroc.items():
            say(f"{method.name}: window AUROC {auroc:.3f} in {dataset}")
    for warning in evaluation.warnings:
        caution(warning)


def _shown(estimate: Estimate, scale: float, form: str) -> str:
    if estimate.value is None or estimate.low is None or estimate.high is None:
        return ""
    value, low, high = (scale * part for part in (estimate.value, estimate.low, estimate.high))
    return f"{value:{form}} ({low:{form}}–{high:{form}})"
