"""The 2022 paper's sweep of the screen's share, and of whose minutes it is fitted on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

import numpy as np
from pydantic import Field

from ictascan._analysis.detection.screen import FEWEST_MINUTES, own_fold_rarity, paper_rarity
from ictascan._base.arrays import Float32, Float64
from ictascan._base.record import Record, Span
from ictascan._learning.evaluation.scoring import merged
from ictascan._learning.evaluation.statistics import holm, normality_p, wilcoxon_p
from ictascan._learning.evaluation.summary import (
    FIGURES,
    Figures,
    Outcome,
    Pooled,
    patient_counts,
    patient_figures,
    patient_mean,
    pool,
)

SHARES = (0.1, 0.05, 0.025, 0.01, 0.005, 0.0025, 0.001, 0.0005)
Fitting = Literal["own-recording", "leave-one-patient-out"]
FITTINGS: tuple[Fitting, ...] = ("own-recording", "leave-one-patient-out")
TESTED = ("recall", "precision")


@dataclass(frozen=True)
class BandSeries:
    """The screen's feature in the minutes of one recording that have a good channel."""

    outcome: Outcome
    start_s: Float64
    duration_s: Float64
    band_power: Float32


class SweepPoint(Record):
    fitting: Fitting
    share: float
    pooled: Pooled
    patient_mean: Figures
    normality_p: dict[str, float | None] = Field(description="Kolmogorov–Smirnov, by figure.")


class Comparison(Record):
    """A Wilcoxon signed-rank test over patients."""

    figure: str
    first: tuple[Fitting, float]
    second: tuple[Fitting, float]
    patients: int
    p: float | None
    holm_p: float | None


class Sweep(Record):
    recordings: int = Field(description="Those long enough for the screen.")
    patients: int
    points: list[SweepPoint]
    comparisons: list[Comparison]


def sweep_shares(recordings: Sequence[BandSeries]) -> Sweep | None:
    """None if no recording is long enough. With one patient, none can be left out."""
    usable = [series for series in recordings if len(series.band_power) >= FEWEST_MINUTES]
    usable.sort(key=lambda series: series.outcome.patient)
    patients = sorted({series.outcome.patient for series in usable})
    if not usable:
        return None
    rarities = {FITTINGS[0]: [own_fold_rarity(series.band_power) for series in usable]}
    if len(patients) > 1:
        rarities[FITTINGS[1]] = [
            r for patient in patients for r in _rarity_among_others(patient, usable)
        ]

    points, figures = [], {}
    for fitting, rarity in rarities.items():
        for share in SHARES:
            outcomes = [_flag(series, r, share) for series, r in zip(usable, rarity, strict=True)]
            rows = np.array(list(patient_counts(outcomes, "paper").values()))
            figures[fitting, share] = by_name = _tested_figures(rows)
            points.append(
                SweepPoint(
                    fitting=fitting,
                    share=share,
                    pooled=pool(rows),
                    patient_mean=patient_mean(rows),
                    normality_p={name: normality_p(values) for name, values in by_name.items()},
                )
            )
    families = [list(pairwise((fitting, share) for share in SHARES)) for fitting in rarities]
    if len(rarities) > 1:
        families.append([((FITTINGS[0], share), (FITTINGS[1], share)) for share in SHARES])
    comparisons = []
    for name in TESTED:
        for family in families:
            pairs = [(figures[first][name], figures[second][name]) for first, second in family]
            p_values = [wilcoxon_p(*pair) for pair in pairs]
            comparisons += [
                Comparison(
                    figure=name,
                    first=first,
                    second=second,
                    patients=int(np.isfinite(pair).all(axis=0).sum()),
                    p=p,
                    holm_p=corrected,
                )
                for (first, second), pair, p, corrected in zip(
                    family, pairs, p_values, holm(p_values), strict=True
                )
            ]
    return Sweep(
        recordings=len(usable), patients=len(patients), points=points, comparisons=comparisons
    )


def _tested_figures(rows: Float64) -> dict[str, Float64]:
    figures = patient_figures(rows)
    return {name: figures[:, FIGURES.index(name)] for name in TESTED}


def _rarity_among_others(patient: str, everyone: Sequence[BandSeries]) -> list[Float64]:
    """One fit on everyone else serves all the recordings of a patient."""
    own = [series.band_power for series in everyone if series.outcome.patient == patient]
    others = [series.band_power for series in everyone if series.outcome.patient != patient]
    rarity = paper_rarity(np.concatenate(others), np.concatenate(own))
    return np.split(rarity, np.cumsum([len(part) for part in own])[:-1])


def _flag(series: BandSeries, rarity: Float64, share: float) -> Outcome:
    flagged = zip(series.start_s[rarity < share], series.duration_s[rarity < share], strict=True)
    spans = merged(Span(onset_s=start_s, duration_s=length_s) for start_s, length_s in flagged)
    return replace(series.outcome, detections=tuple(spans))
