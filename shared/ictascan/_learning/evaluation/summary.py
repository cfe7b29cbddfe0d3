"""From each patient's counts to pooled and averaged figures with 95% intervals."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from ictascan._base.arrays import Float64
from ictascan._base.record import Record, Span
from ictascan._learning.evaluation.scoring import SCORINGS, Scoring, merged

_RESAMPLES = 2000
_TAILS = (0.025, 0.975)
FIGURES = ("recall", "precision", "f1", "false_alarms_per_hour", "workload_reduction")


@dataclass(frozen=True)
class Outcome:
    """What one method made of one recording. If it was not analysed, its seizures were missed."""

    dataset: str
    patient: str
    seizures: tuple[Span, ...]
    detections: tuple[Span, ...]
    analysed_s: float


class Counts(Record):
    seizures: int
    found: int
    false_alarms: int
    hours: float = Field(description="Of analysed signal.")
    flagged_hours: float


class Estimate(Record):
    """Null where it is undefined, such as the recall of a patient without seizures."""

    value: float | None
    low: float | None = None
    high: float | None = None


class Figures(Record):
    recall: Estimate
    precision: Estimate
    f1: Estimate
    false_alarms_per_hour: Estimate
    workload_reduction: Estimate


class Pooled(Figures):
    counts: Counts


class Summary(Record):
    pooled: Pooled = Field(description="From the totals, as in the 2024 paper.")
    patient_mean: Figures = Field(description="Each patient weighs the same, as in the 2022 paper.")
    datasets: dict[str, Pooled]
    patients: dict[str, Pooled]


def summarise(outcomes: Sequence[Outcome], scoring: Scoring) -> Summary:
    rows = patient_counts(outcomes, scoring)
    members: dict[str, set[str]] = {}
    for outcome in outcomes:
        members.setdefault(outcome.dataset, set()).add(outcome.patient)
    return Summary(
        pooled=pool(rows.values()),
        patient_mean=patient_mean(rows.values()),
        datasets={name: pool(rows[p] for p in sorted(members[name])) for name in sorted(members)},
        patients={patient: pool([row]) for patient, row in rows.items()},
    )


def patient_counts(outcomes: Sequence[Outcome], scoring: Scoring) -> dict[str, Float64]:
    """Return each patient's totals, in the order of the fields of `Counts`."""
    rows: dict[str, Float64] = {}
    for outcome in sorted(outcomes, key=lambda outcome: outcome.patient):
        flagged_s = sum(span.duration_s for span in merged(outcome.detections))
        hits = SCORINGS[scoring](outcome.seizures, outcome.detections)
        row = np.array(
            [*hits, outcome.analysed_s / 3600, min(flagged_s, outcome.analysed_s) / 3600]
        )
        rows[outcome.patient] = rows.get(outcome.patient, 0) + row
    return rows


def figures_of(counts: Float64) -> Float64:
    """Turn counts on the last axis into `FIGURES`, NaN where one is undefined."""
    seizures, found, false, hours, flagged = np.moveaxis(counts, -1, 0)
    above = np.stack([found, found, 2 * found, false, hours - flagged], axis=-1)
    below = np.stack([seizures, found + false, seizures + found + false, hours, hours], axis=-1)
    figures: Float64 = np.divide(above, below, out=np.full(above.shape, np.nan), where=below > 0)
    return figures


def patient_figures(counts: Float64) -> Float64:
    """As in the 2022 paper, flagging nothing in a patient with seizures is a precision of 0."""
    figures = figures_of(counts)
    precision = figures[:, FIGURES.index("precision")]
    precision[np.isnan(precision) & (counts[:, 0] > 0)] = 0
    return figures


def pool(rows: Iterable[Float64]) -> Pooled:
    """An interval spans both a bootstrap over patients and the exact interval of the counts.

    The bootstrap alone has no width when every seizure was found, or with one patient; the
    exact interval alone takes one patient's seizures to be independent.
    """
    counts = np.array(list(rows))
    total = counts.sum(axis=0)
    bounds = [_exact_bounds(total)]
    if len(counts) > 1:
        bounds.append(_bounds(figures_of(_draws(len(counts)) @ counts)))
    low, high = np.fmin.reduce(bounds)[0], np.fmax.reduce(bounds)[1]
    return Pooled(
        counts=Counts.model_validate(dict(zip(Counts.model_fields, total.tolist(), strict=True))),
        **_estimates(figures_of(total), low, high),
    )


def patient_mean(rows: Iterable[Float64]) -> Figures:
    """Average over the patients for whom a figure is defined; bootstrap over them."""
    figures = patient_figures(np.array(list(rows)))
    defined = ~np.isnan(figures)
    weights = np.vstack([np.ones(len(figures)), _draws(len(figures))])
    with np.errstate(invalid="ignore"):
        means = (weights @ np.nan_to_num(figures)) / (weights @ defined)
    bounds = _bounds(means[1:])
    # Patients who are all alike give a bootstrap no width, which is not certainty.
    low, high = np.where(bounds[1] - bounds[0] > 1e-12, bounds, np.nan)
    return Figures(**_estimates(means[0], low, high))


def _draws(patients: int) -> Float64:
    """How often each patient is drawn in each resample. It is seeded, so figures repeat."""
    generator = np.random.default_rng(0)
    draws = generator.multinomial(patients, np.full(patients, 1 / patients), _RESAMPLES)
    return draws.astype(np.float64)


def _bounds(resamples: Float64) -> Float64:
    defined = [column[~np.isnan(column)] for column in resamples.T]
    return np.array([np.quantile(c, _TAILS) if len(c) else (np.nan, np.nan) for c in defined]).T


def _exact_bounds(total: Float64) -> Float64:
    """Clopper–Pearson for recall and precision, and Garwood's Poisson interval for the rate."""
    from scipy.special import betaincinv, gammaincinv

    def proportion(hits: float, misses: float) -> tuple[float, float]:
        low = betaincinv(hits, misses + 1, _TAILS[0]) if hits else 0.0
        return low, betaincinv(hits + 1, misses, _TAILS[1]) if misses else 1.0

    seizures, found, false, hours, _ = total
    bounds = np.full((2, len(FIGURES)), np.nan)
    bounds[:, 0], bounds[:, 1] = proportion(found, seizures - found), proportion(found, false)
    # F1 is 2J / (1 + J), where J is the share of the found among found, missed and false.
    jaccard = np.array(proportion(found, seizures - found + false))
    bounds[:, 2] = 2 * jaccard / (1 + jaccard)
    if hours:
        low = gammaincinv(false, _TAILS[0]) if false else 0.0
        bounds[:, 3] = low / hours, gammaincinv(false + 1, _TAILS[1]) / hours
    return bounds


def _estimates(values: Float64, lows: Float64, highs: Float64) -> dict[str, Estimate]:
    return {
        name: Estimate(value=None)
        if np.isnan(value)
        else Estimate(value=value, low=_or_none(low), high=_or_none(high))
        for name, value, low, high in zip(FIGURES, values, lows, highs, strict=True)
    }


def _or_none(number: float) -> float | None:
    return None if np.isnan(number) else float(number)
