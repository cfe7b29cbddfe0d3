"""The work of `ictascan evaluate`: running each method as `detect` does, and showing the scores."""

import argparse
import hashlib
import tempfile
from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import get_args

from ictascan._counting import counted
from ictascan._detection.network import Network
from ictascan._errors import IctascanError, RecordingError, UsageError
from ictascan._evaluation.cases import Case, find_cases
from ictascan._evaluation.fingerprints import KEPT_DIGITS, content_digest, seen_by
from ictascan._evaluation.results import Evaluation, build_evaluation
from ictascan._evaluation.scoring import Scoring
from ictascan._evaluation.summary import Estimate
from ictascan._evaluation.tables import render_tables
from ictascan._evaluation.trials import Trial, read_trial, stored_trials
from ictascan._models import read_model
from ictascan._settings.analysis import PRESETS, Method
from ictascan._settings.settings import Settings

from .batch import detect_or_refuse
from .flags import settings_from
from .local import checked_model, make_folder
from .terminal import console, progress_bar, say, table

_USUAL_METHODS = ("two-stage", "ocsvm", "cnn")
_SCORING_TITLES: dict[Scoring, str] = {"paper": "as the papers", "szcore": "as SzCORE"}
_SWEEP_FILES = ("sweep.tsv", "sweep-tests.tsv", "sweep.png")


def run_evaluation(arguments: argparse.Namespace) -> int:
    settings, out = settings_from(arguments), arguments.out
    contenders = _contenders(arguments, settings)
    for contender in contenders:
        checked_model(contender)
    if out is not None:
        make_folder(out)
    cases, left_out = find_cases(
        arguments.paths, arguments.labels, settings, _warn, keep_unreviewed=True
    )

    runs = [(stored_trials(cases, folder, settings), settings) for folder in arguments.results]
    runs += [(_run(cases, contender, out), contender) for contender in contenders]
    trials: dict[str, list[Trial]] = {}
    trained_on: dict[str, int | None] = {}
    for own, own_settings in runs:
        used = own[0].report.settings
        stem = str(used.get("preset") or used.get("method"))
        names = (stem if number == 1 else f"{stem} {number}" for number in count(1))
        name = next(name for name in names if name not in trials)
        trials[name], trained_on[name] = own, _patients_trained_on(own, own_settings)
    rejected = {
        (t.case.main_file.name, t.report.reason)
        for own in trials.values()
        for t in own
        if t.report.status == "rejected"
    }
    for file_name, reason in sorted(rejected):
        _warn(f"{file_name}: rejected. {reason}")

    evaluation = build_evaluation(trials, trained_on, left_out)
    _print_evaluation(evaluation)
    if out is not None:
        _write(evaluation, cases, out)
        say(f"Tables and plots are in {out}")
    return int(bool(left_out or rejected))


def _contenders(arguments: argparse.Namespace, settings: Settings) -> list[Settings]:
    chosen = bool({"method", "preset"} & settings.model_fields_set)
    if not arguments.compare:
        if arguments.results:
            return []
        if chosen:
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


def _run(cases: Sequence[Case], settings: Settings, out: Path | None) -> list[Trial]:
    trials = []
    for number, case in enumerate(cases, 1):
        label = f"{settings.preset or settings.method} {number}/{len(cases)}"
        with (
            tempfile.TemporaryDirectory(prefix=".ictascan-", dir=out) as folder,
            progress_bar(label) as progress,
        ):
            detect_or_refuse([case.main_file], settings, Path(folder), progress)
            trials.append(read_trial(case, Path(folder)))
    return trials


def _patients_trained_on(trials: Sequence[Trial], settings: Settings) -> int | None:
    """Count those of whom the model has seen a recording, byte for byte."""
    used = {trial.report.model.sha256 for trial in trials if trial.report.model}
    if not used:
        return 0
    model_bytes = read_model(settings.model)
    if used != {hashlib.sha256(model_bytes).hexdigest()}:
        return None
    if not (seen := seen_by(Network(model_bytes).card)):
        return None
    return len({t.case.patient for t in trials if _fingerprint(t.case.main_file) in seen})


def _fingerprint(main_file: Path) -> str | None:
    try:
        return content_digest(main_file)[:KEPT_DIGITS]
    except RecordingError:
        return None


def _write(evaluation: Evaluation, cases: Sequence[Case], out: Path) -> None:
    from ictascan._evaluation.plots import render_plots

    files = render_tables(evaluation, cases) | render_plots(evaluation)
    files["evaluation.json"] = f"{evaluation.model_dump_json(indent=2)}\n".encode()
    try:
        for name in _SWEEP_FILES:  # An earlier run's sweep must not pass for this one's.
            (out / name).unlink(missing_ok=True)
        for name, content in files.items():
            (out / name).write_bytes(content)
    except OSError as error:
        raise IctascanError(f"The results cannot be written: {error.strerror}.") from None


def _warn(text: str) -> None:
    say(text, "yellow")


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
        _warn(warning)


def _shown(estimate: Estimate, scale: float, form: str) -> str:
    if estimate.value is None or estimate.low is None or estimate.high is None:
        return ""
    value, low, high = (scale * part for part in (estimate.value, estimate.low, estimate.high))
    return f"{value:{form}} ({low:{form}}–{high:{form}})"
