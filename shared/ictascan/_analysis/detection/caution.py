"""Where the network is wrong more often, its log odds are lowered."""

import numpy as np

from ictascan._analysis.detection.events import smooth
from ictascan._analysis.detection.model_card import EventRule
from ictascan._base.arrays import RATE_HZ, Float32, Mask

_HUGE_UV = 1500
_NEARBY_S = 15


def caution_log_odds(signal_uv: Float32, good: Mask, rule: EventRule) -> Float32:
    """Return what to take off each second.

    On few channels, artefacts and normal rhythms look more like seizures. And a convulsion tugs
    at the electrodes, but so does handling them, which is far more common.
    """
    huge = (np.abs(signal_uv) > _HUGE_UV).reshape(*good.shape, RATE_HZ).any(axis=2)
    huge_share = smooth(np.asarray((huge & good).any(axis=0), np.float32), _NEARBY_S)
    few = rule.few_channels_caution / good.sum(axis=0).clip(1)
    return np.asarray(few + rule.huge_signal_caution * huge_share)
