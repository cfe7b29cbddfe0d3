"""The 2022 paper's tests: Wilcoxon signed-rank with Holm's correction, Kolmogorov–Smirnov."""

from collections.abc import Sequence

import numpy as np

from ictascan._base.arrays import Float64


def wilcoxon_p(first: Float64, second: Float64) -> float | None:
    """Two-sided, over the patients with both values; None if there are fewer than 2."""
    from scipy.stats import wilcoxon

    # Rounded, so that differences equal on paper are ranked as ties.
    differences = np.round(first - second, 12)
    differences = differences[~np.isnan(differences)]
    if len(differences) < 2:
        return None
    differences = differences[differences != 0]
    return float(wilcoxon(differences).pvalue) if len(differences) > 1 else 1.0


def holm(p_values: Sequence[float | None]) -> list[float | None]:
    """Correct one family of tests. A test that could not be made is no part of it."""
    ranked = sorted((p, place) for place, p in enumerate(p_values) if p is not None)
    corrected: list[float | None] = [None] * len(p_values)
    highest = 0.0
    for rank, (p, place) in enumerate(ranked):
        highest = max(highest, min(p * (len(ranked) - rank), 1.0))
        corrected[place] = highest
    return corrected


def normality_p(values: Float64) -> float | None:
    """Against a normal law with the values' own mean and spread, so it errs towards normal."""
    from scipy.stats import kstest

    values = values[~np.isnan(values)]
    if len(values) < 3 or np.ptp(values) == 0:
        return None
    return float(kstest((values - values.mean()) / values.std(ddof=1), "norm").pvalue)
