"""Where the first network of a model suspects a seizure, its peers are asked too.

Networks that were trained alike agree on seizures, but each has false alarms of its own. Asking
them everywhere would gain nothing more, at several times the cost.
"""

from collections.abc import Callable

import numpy as np

from ictascan._analysis.detection.context_frontend import CONTEXT_S
from ictascan._analysis.detection.events import runs, smooth, widened
from ictascan._base.arrays import Float32, Mask

# The peers' say grows from none to all over one unit of log odds, so that no score jumps.
_ASKED_FROM_LOG_ODDS = -0.5
# The second answer counts only if it holds, but then for more.
_HELD_S, _HELD_LOG_ODDS = 21, 0.5


def with_second_opinion(
    log_odds: Float32, wanted: Mask, mean_of_all: Callable[[slice], Float32]
) -> Float32:
    """Take both answers by seconds, and a function that gives all networks' mean for a stretch."""
    suspicion = np.maximum(log_odds[0], smooth(log_odds[1], _HELD_S) + _HELD_LOG_ODDS)
    say = np.clip(suspicion - _ASKED_FROM_LOG_ODDS, 0, 1) * wanted
    agreed = log_odds.copy()
    for first, stop in runs(widened(say > 0, CONTEXT_S)):
        agreed[:, first:stop] = mean_of_all(slice(first, stop))
    return np.asarray(log_odds + say * (agreed - log_odds), np.float32)
