"""The content of evaluation.json. Patients and recordings appear in it by number only."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field, JsonValue

from ictascan._analysis.detection.findings import ModelIdentity
from ictascan._analysis.detection.screen import FEWEST_MINUTES
from ictascan._base.counting import counted
from ictascan._base.record import Record, Span
from ictascan._base.version import VERSION
from ictascan._learning.evaluation.cases import Case
from ictascan._learning.evaluation.scoring import PAPER_TOLERANCE_S, SCORINGS, Scoring, near
from ictascan._learning.evaluation.summary import Summary, summarise
from ictascan._learning.evaluation.sweep import Sweep, sweep_shares
from ictascan._learning.evaluation.trials import Trial
from ictascan._learning.evaluation.windows import window_auroc


class Mistake(Span):
    """By the papers' scoring."""

    kind: Literal["missed", "false_alarm"]
    patient: str
    recording: int


class MethodResult(Record):
    name: str
    settings: dict[str, JsonValue]
    model: ModelIdentity | None
    recordings: dict[str, int] = Field(description="How many have each status.")
    patients_trained_on: int | None = Field(description="Null if the model does not tell.")
    scores: dict[Scoring, Summary]
    window_auroc: dict[str, float] = Field(description="By dataset, for the cnn method.")
    mistakes: list[Mistake]


class Evaluation(Record):
    schema_version: Literal[1] = 1
    version: str
    patients: int
    recordings: int
    recordings_left_out: int = Field(description="Unreadable or unlabelled; in no figure.")
    methods: list[MethodResult]
    sweep: Sweep | None
    warnings: list[str]


def patient_numbers(cases: Sequence[Case]) -> dict[str, str]:
    patients = sorted({case.patient for case in cases})
    return {patient: f"patient-{number:03}" for number, patient in enumerate(patients, 1)}


def build_evaluation(
    trials: Mapping[str, Sequence[Trial]], trained_on: Mapping[str, int | None], left_out: int
) -> Evaluation:
    """Each method has a trial for each recording, in one order. The sweep takes the first's."""
    first = next(iter(trials.values()))
    numbers = patient_numbers([trial.case for trial in first])
    methods = [_method(name, own, numbers, trained_on[name]) for name, own in trials.items()]
    sweep = sweep_shares([trial.series for trial in first if trial.series])
    warnings = [text for m in methods for text in _warnings(m, trials[m.name], len(numbers))]
    if left_out:
        warnings.append(f"Recordings that are unreadable or unlabelled, in no figure: {left_out}.")
    if unreviewed := sum(len(trial.case.unreviewed) for trial in first):
        warnings.append(f"Unreviewed events, whose time is in no figure: {unreviewed}.")
    if sweep is None:
        warnings.append(
            f"There is no sweep: it needs fully labelled recordings of {FEWEST_MINUTES} minutes."
        )
    return Evaluation(
        version=VERSION,
        patients=len(numbers),
        recordings=len(first),
        recordings_left_out=left_out,
        methods=methods,
        sweep=sweep,
        warnings=warnings,
    )


def _method(
    name: str, trials: Sequence[Trial], numbers: Mapping[str, str], trained_on: int | None
) -> MethodResult:
    outcomes = [replace(trial.outcome, patient=numbers[trial.case.patient]) for trial in trials]
    mistakes = [
        Mistake.model_validate(
            {**span.model_dump(), "kind": kind, "patient": outcome.patient, "recording": number}
        )
        for number, outcome in enumerate(outcomes, 1)
        for kind, spans, others in (
            ("missed", outcome.seizures, outcome.detections),
            ("false_alarm", outcome.detections, outcome.seizures),
        )
        for span in spans
        if not any(near(span, other, PAPER_TOLERANCE_S) for other in others)
    ]
    aurocs = {}
    for dataset in sorted({trial.case.dataset for trial in trials}):
        windows = [t.windows for t in trials if t.windows and t.case.dataset == dataset]
        if windows and (auroc := window_auroc(*np.hstack(windows))) is not None:
            aurocs[dataset] = auroc
    return MethodResult(
        name=name,
        settings=trials[0].report.settings,
        model=next((trial.report.model for trial in trials if trial.report.model), None),
        recordings=Counter(trial.report.status for trial in trials),
        patients_trained_on=trained_on,
        scores={scoring: summarise(outcomes, scoring) for scoring in SCORINGS},
        window_auroc=aurocs,
        mistakes=mistakes,
    )


def _warnings(method: MethodResult, trials: Sequence[Trial], patients: int) -> list[str]:
    warnings = []
    if method.patients_trained_on:
        warnings.append(
            f"the model was trained or tuned on {method.patients_trained_on} of "
            f"{counted(patients, 'patient')}, so its figures are better than it would give "
            "on new ones"
        )
    if skipped := [trial for trial in trials if trial.report.status != "analysed"]:
        warnings.append(
            f"{len(skipped)} of the recordings could not be analysed; seizures in them "
            f"({sum(len(trial.case.seizures) for trial in skipped)}) count as missed"
        )
    unscreened = sum(bool(t.report.screen and not t.report.screen.fitted) for t in trials)
    if unscreened and method.settings.get("method") in ("ocsvm", "two-stage"):
        warnings.append(
            f"the network alone judged {unscreened} of the recordings, as too short for the screen"
        )
    return [f"{method.name}: {warning}." for warning in warnings]
