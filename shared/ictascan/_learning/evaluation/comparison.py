"""Running each method as `detect` does, and scoring them side by side."""

import hashlib
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from ictascan._analysis.detection.network import Network
from ictascan._analysis.models import read_model
from ictascan._analysis.models.checking import checked_model
from ictascan._base.errors import IctascanError, RecordingError
from ictascan._base.folders import make_folder
from ictascan._base.settings.settings import Settings
from ictascan._learning.evaluation.cases import Case, find_cases
from ictascan._learning.evaluation.fingerprints import KEPT_DIGITS, content_digest, seen_by
from ictascan._learning.evaluation.results import Evaluation, build_evaluation
from ictascan._learning.evaluation.tables import render_tables
from ictascan._learning.evaluation.trials import Trial, read_trial, stored_trials
from ictascan._pipeline.stage import StageProgress, Watch

Detect = Callable[[Sequence[Path], Settings, Path, StageProgress], object]
"""Writes a study's results into a folder."""

_SWEEP_FILES = ("sweep.tsv", "sweep-tests.tsv", "sweep.png")


@dataclass(frozen=True)
class Comparison:
    paths: Sequence[Path]
    labels_file: Path | None
    settings: Settings
    contenders: Sequence[Settings]
    """The methods to run."""
    results: Sequence[Path]
    """Folders that `detect` wrote, to be scored as they are."""
    out: Path | None


def compare(
    asked: Comparison, detect: Detect, watch: Watch, warn: Callable[[str], None]
) -> tuple[Evaluation, bool]:
    """Also return whether every recording could be scored."""
    settings, out = asked.settings, asked.out
    for contender in asked.contenders:
        checked_model(contender)
    if out is not None:
        make_folder(out)
    cases, left_out = find_cases(
        asked.paths, asked.labels_file, settings, warn, keep_unreviewed=True
    )

    runs = [(stored_trials(cases, folder, settings), settings) for folder in asked.results]
    runs += [
        (_run(cases, contender, out, detect, watch), contender) for contender in asked.contenders
    ]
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
        warn(f"{file_name}: rejected. {reason}")
    refused = {
        (t.case.main_file.name, t.report.pattern.refusal)
        for own in trials.values()
        for t in own
        if t.report.pattern and t.report.pattern.refusal
    }
    for file_name, reason in sorted(refused):
        warn(f"{file_name}: the pattern was refused. {reason}")

    evaluation = build_evaluation(trials, trained_on, left_out)
    if out is not None:
        _write(evaluation, cases, out)
    return evaluation, not (left_out or rejected or refused)


def _run(
    cases: Sequence[Case], settings: Settings, out: Path | None, detect: Detect, watch: Watch
) -> list[Trial]:
    trials = []
    for number, case in enumerate(cases, 1):
        label = f"{settings.preset or settings.method} {number}/{len(cases)}"
        with (
            tempfile.TemporaryDirectory(prefix=".ictascan-", dir=out) as folder,
            watch(label) as progress,
        ):
            detect([case.main_file], settings, Path(folder), progress)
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
    from ictascan._learning.evaluation.plots import render_plots

    files = render_tables(evaluation, cases) | render_plots(evaluation)
    files["evaluation.json"] = f"{evaluation.model_dump_json(indent=2)}\n".encode()
    try:
        for name in _SWEEP_FILES:  # An earlier run's sweep must not pass for this one's.
            (out / name).unlink(missing_ok=True)
        for name, content in files.items():
            (out / name).write_bytes(content)
    except OSError as error:
        raise IctascanError(f"The results cannot be written: {error.strerror}.") from None
