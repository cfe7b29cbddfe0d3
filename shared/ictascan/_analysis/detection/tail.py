"""The Weibull law of a recording's strongest minutes."""

import numpy as np

from ictascan._analysis.detection.findings import TailFit
from ictascan._base.arrays import Float32, Float64

_TAIL_PERCENTILE = 95
_FEWEST_TO_FIT = 5
_EXPECTED_PER_BIN = 5
_MOST_BINS = 20
_FITTED_PARAMETERS = 2


def tail_excesses(band_power: Float32) -> tuple[float, Float64]:
    """Return the 95th percentile, and by how much the minutes above it exceed it, ascending."""
    known = np.sort(band_power[~np.isnan(band_power)]).astype(np.float64)
    origin = float(np.percentile(known, _TAIL_PERCENTILE)) if len(known) else 0.0
    return origin, known[known > origin] - origin


def fit_tail(band_power: Float32) -> TailFit | None:
    """Fit by maximum likelihood; None if the tail holds too few distinct minutes."""
    origin, excesses = tail_excesses(band_power)
    if len(np.unique(excesses)) < _FEWEST_TO_FIT:
        return None
    from scipy import stats  # Loading it takes longer than a short study.

    unit = excesses.mean()
    shape, _, scale = stats.weibull_min.fit(excesses / unit, floc=0)
    bins = min(len(excesses) // _EXPECTED_PER_BIN, _MOST_BINS)
    chi_square_p = None
    if bins > _FITTED_PARAMETERS + 1:
        places = stats.weibull_min.cdf(excesses / unit, shape, scale=scale)
        counts, _ = np.histogram(places, bins, range=(0, 1))
        chi_square_p = float(stats.chisquare(counts, ddof=_FITTED_PARAMETERS).pvalue)
    return TailFit(
        shape=float(shape),
        scale=float(scale * unit),
        origin=origin,
        count=len(excesses),
        chi_square_p=chi_square_p,
        heavy=bool(shape < 1),
    )
