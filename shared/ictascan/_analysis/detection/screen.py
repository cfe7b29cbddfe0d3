"""The one-class SVM that screens a recording against itself."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ictascan._base.arrays import Float32, Float64, Mask

FEWEST_MINUTES = 20

# `nu` is not the share: at a small nu a few seizures become support vectors and enclose
# themselves. Half the data supports the boundary, and a quantile of the scores then places it.
_NU = 0.5
# Fitting is quadratic, so a longer recording is sampled evenly.
_MOST_FITTED_MINUTES = 1500
_PAPER_FOLDS = 10

_WIDE_GAMMA = 0.1
SURROUNDING_MINUTES = 21
# Below the median, so that a cluster of seizures does not become its own background.
BACKGROUND_PERCENTILE = 30
_LEAST_SPREAD_DB = 0.5
# A share caps the number of candidates, which a cluster or a long seizure would overflow.
# Minutes beyond any of these limits are candidates too.
_SURE_LEVEL_DB = 10.0
_SURE_CONTRAST_DB = 6.0
_SURE_BURST_DB = 7.0
# Restless EEG passes those limits most of the time. So beyond this share of the minutes, only
# those are added that reach the limit of suspicion.
_MOST_SHARE = 0.3
_SURE_SUSPICION_DB = 15.0


@dataclass(frozen=True)
class Screened:
    score: Float32
    """Above 0 beyond the SVM's boundary."""
    candidate: Mask
    boundary_band_power: float | None


def screen_by_contrast(
    band_power: Float32, burst_power: Float32, share: float, suspicion_db: Float32 | None = None
) -> Screened:
    """The default screen, on minutes that have a good channel.

    It sees each minute's level, its rise over the surrounding minutes, and the largest such rise
    in any one channel and band. Rises find a seizure in deep sleep, or one that is focal or fast.
    """
    level_db = _decibels(band_power)
    quiet_db = float(np.percentile(level_db, BACKGROUND_PERCENTILE))
    features_db = np.column_stack(
        [level_db - quiet_db, _rise_db(level_db[:, None]), _rise_db(_decibels(burst_power))]
    )
    limits_db = (_SURE_LEVEL_DB, _SURE_CONTRAST_DB, _SURE_BURST_DB)
    raised = np.asarray((features_db > limits_db).any(axis=1))
    low, centre, high = np.percentile(features_db, (25, 50, 75), axis=0)
    spread = np.maximum(high - low, _LEAST_SPREAD_DB)

    def high_side(values_db: Float64) -> Float64:
        return np.asarray(np.log1p(np.maximum((values_db - centre) / spread, 0)))

    points = high_side(features_db)
    svm = _fit(points, _WIDE_GAMMA)
    unusualness = -svm.decision_function(points)
    boundary = np.quantile(unusualness, 1 - share)

    def beyond(points: Float64, unusualness: Float64) -> Mask:
        # The boundary closes around the data, and its quiet corner holds no seizure.
        return np.asarray((unusualness > boundary) & (points.max(axis=1) > np.log(1.5)))

    candidate = beyond(points, unusualness)
    candidate |= raised if suspicion_db is None else _most_suspect(raised, candidate, suspicion_db)
    levels_db = np.linspace(0, _SURE_LEVEL_DB, 101)
    probes = high_side(levels_db[:, None] * (1, 0, 0))
    enough_db = levels_db[beyond(probes, -svm.decision_function(probes))]
    return Screened(
        score=(unusualness - boundary).astype(np.float32),
        candidate=candidate,
        boundary_band_power=10 ** ((quiet_db + float(enough_db.min(initial=_SURE_LEVEL_DB))) / 10),
    )


def _most_suspect(raised: Mask, taken: Mask, suspicion_db: Float32) -> Mask:
    chosen = suspicion_db > _SURE_SUSPICION_DB
    room = max(int(_MOST_SHARE * len(chosen)) - int((chosen | taken).sum()), 0)
    waiting = np.flatnonzero(raised & ~chosen & ~taken)
    chosen[waiting[np.argsort(-suspicion_db[waiting], kind="stable")[:room]]] = True
    return np.asarray(chosen)


def screen_as_published(band_power: Float32, share: float) -> Screened:
    """The papers' screen: one standardised feature, in ten shuffled folds of the recording."""
    rarity = own_fold_rarity(band_power)
    candidate = rarity < share
    return Screened(
        score=(share - rarity).astype(np.float32),
        candidate=candidate,
        boundary_band_power=float(band_power[candidate].min()) if candidate.any() else None,
    )


def own_fold_rarity(band_power: Float32) -> Float64:
    """Return each minute's `paper_rarity` against the other nine folds."""
    folds = np.random.default_rng(0).permutation(len(band_power)) % _PAPER_FOLDS
    rarity = np.empty(len(band_power))
    for fold in np.unique(folds):
        rarity[folds == fold] = paper_rarity(band_power[folds != fold], band_power[folds == fold])
    return rarity


def paper_rarity(training: Float32, tested: Float32) -> Float64:
    """Return the share of training minutes that the SVM scores no higher than each tested one.

    A minute is flagged at any share above that. Minutes below the median get 1.
    """
    mean, deviation = training.mean(), training.std() or 1.0
    known, new = (((values - mean) / deviation)[:, None] for values in (training, tested))
    svm = _fit(known.astype(np.float64), gamma=1.0)
    scores = np.sort(svm.decision_function(known))
    rarity = np.searchsorted(scores, svm.decision_function(new), side="right") / len(scores)
    # Beyond every training minute a score only measures the distance to the nearest outlier.
    rarity[tested > training.max()] = 0
    return np.where(tested > np.median(training), rarity, 1.0)


def _fit(points: Float64, gamma: float) -> Any:
    from sklearn.svm import OneClassSVM

    rows = np.linspace(0, len(points) - 1, min(len(points), _MOST_FITTED_MINUTES)).astype(int)
    return OneClassSVM(kernel="rbf", gamma=gamma, nu=_NU).fit(points[rows])


def _decibels(power: Float32) -> Float32:
    return 10 * np.log10(np.maximum(power, np.float32(1e-6)))


def _rise_db(power_db: Float32) -> Float32:
    """Return each minute's largest rise over its surroundings in any column; NaN is no rise."""
    from scipy.ndimage import percentile_filter

    rise_db = np.zeros(len(power_db), np.float32)
    for column in power_db.T:
        known = np.flatnonzero(~np.isnan(column))
        if len(known):
            background = percentile_filter(
                column[known], BACKGROUND_PERCENTILE, SURROUNDING_MINUTES, mode="reflect"
            )
            rise_db[known] = np.maximum(rise_db[known], column[known] - background)
    return rise_db
