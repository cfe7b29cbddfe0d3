"""One run of training: split by person, fit, choose the threshold, and write it into the model."""

import importlib
import importlib.util
import multiprocessing
import signal
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np
from pydantic import Field

from ictascan._analysis.detection.network import Network
from ictascan._base.arrays import Float64
from ictascan._base.errors import IctascanError, UsageError
from ictascan._base.record import Record
from ictascan._learning.training.clips import Clip
from ictascan._learning.training.figures import HeldOut, held_out_figures
from ictascan._learning.training.fitting import Fit, FitOptions
from ictascan._learning.training.held_out import ScoredClip, score_clips
from ictascan._learning.training.splits import hold_out, patient_folds, require_seizures
from ictascan._learning.training.thresholds import (
    THRESHOLDS,
    Tally,
    choose_threshold,
    lowest_within,
    tally,
)

Kind = Literal["compact", "resnet18", "forest"]
_Run = tuple[str, str, Sequence[Clip]]
"""A fit's title, the key of its file, and its clips."""
_POSSIBLE_EVENTS_PER_HOUR = 0.5
_RECIPES = {"compact": "compact.recipe", "resnet18": "resnet_recipe", "forest": "forest_recipe"}


class Plan(Record):
    """The choices that shape a model."""

    kind: Kind
    seed: int = 0
    epochs: int | None = None
    folds: int | None = Field(default=None, description="Null for one split.")
    validation_share: float = 0.2
    threshold: float | None = Field(default=None, description="Null if it is to be chosen.")
    false_events_per_hour: float | None = Field(
        default=None, description="The threshold's budget; null for the 2024 paper's rule."
    )
    false_events_in: Literal["all", "seizure-free"] = "all"
    paper_events: bool = False
    mined_negatives: bool = False


@dataclass(frozen=True)
class Trained:
    model_bytes: bytes
    """Its card does not hold the threshold and the provenance yet."""
    threshold: float
    possible_threshold: float | None
    held_out: HeldOut
    """At that threshold, which was chosen on these same people unless the plan fixed it."""
    nested: HeldOut | None
    """Each fold at a threshold chosen on the other folds."""
    warnings: list[str]


def require_packages(kind: Kind) -> None:
    needed = ["onnx"] if kind == "forest" else ["torch", "onnx", "onnxscript"]
    if missing := [name for name in needed if importlib.util.find_spec(name) is None]:
        names = ", ".join("PyTorch" if name == "torch" else name for name in missing)
        raise UsageError(
            f"Training of the kind {kind} needs {names}: install Ictascan with its `train` extra "
            "(pip install '.[train]')."
        )


def train(clips: Sequence[Clip], plan: Plan, options: FitOptions, jobs: int = 1) -> Trained:
    ill = require_seizures(clips)
    if plan.false_events_in == "seizure-free" and all(clip.patient in ill for clip in clips):
        raise UsageError("--false-events-in seizure-free needs people without seizures.")
    fit: Fit = importlib.import_module(f"{__package__}.{_RECIPES[plan.kind]}").fit
    if plan.folds is None:
        fit_on, held = hold_out(clips, plan.validation_share, plan.seed)
        model_bytes = fit(fit_on, held, options)
        folds = [score_clips(Network(model_bytes), held, plan.paper_events)]
    else:
        splits = patient_folds(clips, plan.folds, plan.seed)
        runs = [("Everyone", "everyone.onnx", clips)] + [
            (f"Fold {number} of {plan.folds}", f"folds/{number}.onnx", fit_on)
            for number, (fit_on, _) in enumerate(splits, 1)
        ]
        model_bytes, *files = _map_in_processes(partial(_fit_and_keep, fit, options), runs, jobs)
        folds = [
            score_clips(Network(file), held, plan.paper_events)
            for file, (_, held) in zip(files, splits, strict=True)
        ]
    Network(model_bytes)  # A file that cannot be loaded must fail now, not in a later analysis.
    return _with_threshold(model_bytes, folds, plan)


def _with_threshold(model_bytes: bytes, folds: list[list[ScoredClip]], plan: Plan) -> Trained:
    scored = [item for fold in folds for item in fold]
    tallies = [np.stack([tally(item, THRESHOLDS) for item in fold]) for fold in folds]
    ill = {item.clip.patient for item in scored if item.clip.seizures}
    passed_over = ill if plan.false_events_in == "seizure-free" else set()
    totals = np.stack([_total(*pair, passed_over) for pair in zip(folds, tallies, strict=True)])
    if plan.threshold is not None:
        at_fixed = np.vstack([tally(item, [plan.threshold]) for item in scored])
        possible = _possible_threshold(totals.sum(axis=0), plan.threshold, plan)
        figures = held_out_figures(scored, at_fixed)
        return Trained(model_bytes, plan.threshold, possible, figures, None, [])

    threshold, met = choose_threshold(totals.sum(axis=0), plan.false_events_per_hour)
    figures = held_out_figures(scored, np.concatenate(tallies)[:, THRESHOLDS.index(threshold)])
    nested = None
    if len(folds) > 1:
        nested = held_out_figures(scored, _nested(tallies, totals, plan.false_events_per_hour))
    hours = Tally(*totals.sum(axis=0)[0]).background_hours
    warnings = []
    if not met:
        aim = "a recall above 0.8" if plan.false_events_per_hour is None else "so few false events"
        warnings.append(f"No threshold gives {aim} on the people held out; the nearest was taken.")
    if hours < 1:
        warnings.append(
            f"The threshold rests on only {60 * hours:.0f} minutes of "
            "held-out signal away from seizures, too little to judge false events."
        )
    possible = _possible_threshold(totals.sum(axis=0), threshold, plan)
    return Trained(model_bytes, threshold, possible, figures, nested, warnings)


def _possible_threshold(totals: Float64, threshold: float, plan: Plan) -> float | None:
    lower = lowest_within(totals, _POSSIBLE_EVENTS_PER_HOUR)
    return lower if plan.kind == "compact" and not plan.paper_events and lower < threshold else None


def _total(fold: list[ScoredClip], tallies: Float64, passed_over: set[str]) -> Float64:
    """Sum over clips, without the false events and background of the people passed over."""
    counted = tallies.copy()
    rows = np.array([item.clip.patient in passed_over for item in fold])
    counted[rows, :, Tally._fields.index("false_events") :] = 0
    return np.asarray(counted.sum(axis=0))


def _nested(tallies: list[Float64], totals: Float64, budget: float | None) -> Float64:
    others = (np.delete(totals, fold, axis=0).sum(axis=0) for fold in range(len(totals)))
    chosen = [choose_threshold(total, budget)[0] for total in others]
    return np.vstack(
        [fold[:, THRESHOLDS.index(own)] for fold, own in zip(tallies, chosen, strict=True)]
    )


def _fit_and_keep(fit: Fit, options: FitOptions, run: _Run) -> bytes:
    title, key, clips = run
    say = partial(_say_under, title, options.say)
    say("fitting")
    # The people held out take no part in fitting, not even in early stopping.
    model_bytes = fit(clips, [], replace(options, say=say))
    clips[0].signal.store.put(key, model_bytes)  # Hours of work, which `--cache` keeps.
    return model_bytes


def _say_under(title: str, say: Callable[[str], None], line: str) -> None:
    say(f"{title}: {line}")


def _map_in_processes(work: Callable[[_Run], bytes], runs: list[_Run], jobs: int) -> list[bytes]:
    """Threads would share PyTorch's random numbers, and a seed would no longer fix the weights."""
    if jobs == 1:
        return list(map(work, runs))
    context, end_at_ctrl_c = multiprocessing.get_context("spawn"), (signal.SIGINT, signal.SIG_DFL)
    try:
        with ProcessPoolExecutor(jobs, context, signal.signal, end_at_ctrl_c) as pool:
            return list(pool.map(work, runs))
    except BrokenExecutor:
        raise IctascanError(
            "The process of a fit died, perhaps for lack of memory: try fewer --jobs."
        ) from None
