"""How much a minute looks like a seizure rather than restlessness: a wide rise, with a rhythm."""

import numpy as np

from ictascan._analysis.detection.screen import BACKGROUND_PERCENTILE, SURROUNDING_MINUTES
from ictascan._analysis.signal.blocks import Levels, levels_db
from ictascan._base.arrays import WINDOWS_PER_MINUTE, Float32

_BANDS = slice(2, 10)  # 3–22 Hz: above movement, and below most muscle.
_NEIGHBOURING_MINUTES = 3
_LASTING_WEIGHT, _RHYTHM_WEIGHT = 0.5, 1.5
# A larger rise is no likelier to be a seizure than movement.
_MOST_RISE_DB = 7


def suspicion_db(levels: Levels, rhythm_db: Float32) -> Float32:
    """Add a rise that lasts, a rise over the minutes on both sides, and the rhythm.

    A rise is a mean over the channels, so one noisy electrode counts for little. The second rise
    needs one block only, which lets an absence through, and a change of state does not raise it.
    """
    from scipy.ndimage import percentile_filter

    level_db = _mean_of_channels(levels)
    typical_db = np.sort(level_db, axis=1)[:, 2]
    usual_db = percentile_filter(
        typical_db, BACKGROUND_PERCENTILE, (SURROUNDING_MINUTES, 1), mode="reflect"
    )
    rise_db = np.pad(
        (level_db - usual_db[:, None]).reshape(-1, level_db.shape[-1]), ((1, 1), (0, 0))
    )
    lasting_db = np.minimum(rise_db[1:-1], np.maximum(rise_db[:-2], rise_db[2:]))

    reach = _NEIGHBOURING_MINUTES
    padded_db = np.pad(typical_db, ((reach, reach), (0, 0)), mode="reflect")
    lowest_db = np.lib.stride_tricks.sliding_window_view(padded_db, reach, axis=0).min(axis=-1)
    sudden_db = level_db - np.maximum(lowest_db[: -reach - 1], lowest_db[reach + 1 :])[:, None]
    return np.asarray(
        _LASTING_WEIGHT * lasting_db.reshape(len(levels), -1).max(axis=1).clip(max=_MOST_RISE_DB)
        + sudden_db.max(axis=(1, 2)).clip(max=_MOST_RISE_DB)
        + _RHYTHM_WEIGHT * rhythm_db,
        np.float32,
    )


def _mean_of_channels(levels: Levels) -> Float32:
    """Return minutes by blocks by bands. A channel that drops out does not shift the mean."""
    each_db = np.ascontiguousarray(levels_db(levels)[..., _BANDS])
    known = ~np.isnan(each_db)
    np.nan_to_num(each_db, copy=False)
    each_db -= each_db.sum(axis=(0, 1)) / known.sum(axis=(0, 1)).clip(1).astype(np.float32)
    each_db *= known
    mean_db = each_db.sum(axis=2) / known.sum(axis=2).clip(1)
    return np.asarray(mean_db, np.float32).reshape(len(levels), WINDOWS_PER_MINUTE, -1)
