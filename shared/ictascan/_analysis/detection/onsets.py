"""Where an event begins. A fixed level is late for a faint start, and early after slowing."""

import numpy as np

from ictascan._base.arrays import WINDOW_S, Float32, Mask

_COMPARED_S = 8
_MOST_EARLIER_S = 20
_MOST_LOG_ODDS = 5


def from_steepest_rise(
    spans: list[tuple[int, int]], log_odds: Float32, sure: Mask
) -> list[tuple[int, int]]:
    """Start each span where the score rises most, but no later than its first sure second.

    A brief span keeps its edges, as does one whose rise was not seen.
    """
    known = log_odds.clip(-_MOST_LOG_ODDS, _MOST_LOG_ODDS)
    step = np.repeat((1, -1), _COMPARED_S)
    moved: list[tuple[int, int]] = []
    for first, stop in spans:
        earliest = max(first - _MOST_EARLIER_S, moved[-1][1] + 1 if moved else 0, _COMPARED_S)
        latest = min(first + int(sure[first:stop].argmax()), stop - _COMPARED_S)
        onset = first
        if stop - first >= WINDOW_S and earliest <= first:
            rises = np.convolve(known[earliest - _COMPARED_S : latest + _COMPARED_S], step, "valid")
            # Of equal rises the last, which lies nearest to the event.
            onset = (
                latest - int(np.nan_to_num(rises)[::-1].argmax()) if (rises > 0).any() else first
            )
        moved.append((onset, stop))
    return moved
