"""How well scores separate ictal windows from the rest."""

import numpy as np

from ictascan._base.arrays import Float64
from ictascan._base.record import Span

ICTAL_SHARE = 0.5
"""A window is ictal if this much of it lies in a seizure, and background if none of it does."""


def covered_share(spans: tuple[Span, ...], starts_s: Float64, length_s: float) -> Float64:
    """Return the part of each window that lies in the spans, from 0 to 1."""
    covered_s = np.zeros(len(starts_s))
    for span in spans:
        overlap_s = np.minimum(starts_s + length_s, span.end_s) - np.maximum(starts_s, span.onset_s)
        covered_s += np.maximum(overlap_s, 0)
    return np.minimum(covered_s / length_s, 1)


def window_auroc(ictal_shares: Float64, scores: Float64) -> float | None:
    """The chance that an ictal window outscores a background one; None without both."""
    scored = ~np.isnan(scores)
    ictal = scores[scored & (ictal_shares >= ICTAL_SHARE)]
    background = np.sort(scores[scored & (ictal_shares == 0)])
    if not len(ictal) or not len(background):
        return None
    below = np.searchsorted(background, ictal, "left") + np.searchsorted(background, ictal, "right")
    return float(below.mean() / 2 / len(background))
