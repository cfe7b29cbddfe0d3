"""What training reports of a model's work on held-out people."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field

from ictascan._base.arrays import Float32, Float64
from ictascan._base.record import Record
from ictascan._learning.evaluation.windows import window_auroc
from ictascan._learning.training.held_out import ScoredClip
from ictascan._learning.training.thresholds import Tally


class HeldOutFigures(Record):
    people: int
    window_auroc: float | None
    band_power_auroc: float | None = Field(description="Of the 2–5 Hz power alone.")
    seizures: int
    found: int
    long_seizures: int = Field(description="Those of 20 s or more.")
    long_found: int
    false_events: int
    background_hours: float
    recall: float | None
    long_recall: float | None
    false_events_per_hour: float | None


class HeldOut(Record):
    overall: HeldOutFigures
    datasets: dict[str, HeldOutFigures]


def held_out_figures(scored: Sequence[ScoredClip], tallies: Float64) -> HeldOut:
    """`tallies` has a row for each clip."""
    datasets = np.array([item.clip.dataset for item in scored])
    return HeldOut(
        overall=_figures(scored, tallies),
        datasets={
            name: _figures([s for s in scored if s.clip.dataset == name], tallies[datasets == name])
            for name in sorted(set(datasets.tolist()))
        },
    )


def _figures(scored: Sequence[ScoredClip], tallies: Float64) -> HeldOutFigures:
    total = Tally(*tallies.sum(axis=0).tolist())
    shares = np.concatenate([item.ictal_shares() for item in scored])

    def auroc(scores: list[Float32]) -> float | None:
        return window_auroc(shares, np.concatenate(scores, dtype=np.float64))

    return HeldOutFigures.model_validate(
        {
            **total._asdict(),
            "people": len({item.clip.patient for item in scored}),
            "window_auroc": auroc([item.probabilities for item in scored]),
            "band_power_auroc": auroc([item.band_power for item in scored]),
            "recall": _ratio(total.found, total.seizures),
            "long_recall": _ratio(total.long_found, total.long_seizures),
            "false_events_per_hour": _ratio(total.false_events, total.background_hours),
        }
    )


def _ratio(part: float, whole: float) -> float | None:
    return part / whole if whole else None
