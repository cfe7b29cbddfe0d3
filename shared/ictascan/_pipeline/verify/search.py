"""What a search of one segment gives, and the search that suits a model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ictascan._analysis.detection.events import Detection
from ictascan._analysis.detection.explanation import Exhibit
from ictascan._base.arrays import RATE_HZ, WINDOW_SAMPLES, Float32, Float64, Ints
from ictascan._base.record import Span


@dataclass(frozen=True)
class SegmentScores:
    starts_s: Float64
    probabilities: Float32
    """Of the 10 s from each start; NaN where a window was not scored."""
    smoothed: Float32
    """The highest value in each window that the event rule compares with its threshold."""
    detections: Callable[[float], list[Detection]]
    """The events at a threshold no lower than the one searched with."""


class Searcher(Protocol):
    def search(
        self, segment: int, candidates: Sequence[Span], on_seconds: Callable[[float], None]
    ) -> SegmentScores:
        """Score in and around the candidates, and follow what is found to its start and end."""

    def exhibit(self, segment: int, start_s: float) -> Exhibit | None:
        """Return the window that starts there, to be explained; None without a good channel."""


def window_starts(samples: int, hop_s: int) -> Ints:
    """Return a segment's windows; the last one ends with the segment, so no signal is left out."""
    last = samples - WINDOW_SAMPLES
    return np.append(np.arange(0, last, hop_s * RATE_HZ), last)
