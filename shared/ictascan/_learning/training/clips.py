"""A stretch of labelled, cleaned signal that stays on disk until a range of it is read."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ictascan._base.arrays import RATE_HZ, WINDOW_S, WINDOW_SAMPLES, Float32, Float64, Mask
from ictascan._base.record import Span
from ictascan._learning.evaluation.windows import covered_share
from ictascan._storage.signal import StoredSignal, sample_count


@dataclass(frozen=True, eq=False)
class Clip:
    """One unbroken segment of a recording. Times count from the clip's own start."""

    dataset: str
    patient: str
    """Unique across datasets."""
    signal: StoredSignal
    """The derivations, cleaned as the pipeline cleans them."""
    recorded: StoredSignal | None
    """The channels as recorded, cleaned alike; None unless the corpus was asked for them."""
    segment: int
    seizures: tuple[Span, ...]
    false_alarms: tuple[Span, ...] = ()
    """Minutes without a seizure that the screen flagged, if negatives were mined."""

    @property
    def channels(self) -> list[str]:
        return self.signal.index.channels

    @property
    def onset_s(self) -> float:
        """From the start of the recording."""
        return self.signal.index.segments[self.segment].onset_s

    @property
    def samples(self) -> int:
        return sample_count(self.signal.index.segments[self.segment])

    @property
    def duration_s(self) -> float:
        return self.samples / RATE_HZ

    def rows(self, names: Sequence[str]) -> list[int]:
        """Return where the named derivations lie."""
        return [self.channels.index(name) for name in names]

    def read(self, start: int, stop: int) -> Float32:
        """Return µV at 128 Hz, derivations by samples; 0 outside the clip."""
        return self.signal.read(self.segment, start, stop)

    def good_blocks(self) -> Mask:
        """Return which derivations count in each 10 s block, derivations by blocks."""
        return self.signal.good_blocks(self.segment)

    def window_starts_s(self, hop_s: int) -> Float64:
        last = self.samples - WINDOW_SAMPLES
        return np.arange(0, last + 1, hop_s * RATE_HZ, dtype=np.float64) / RATE_HZ

    def ictal_share(self, starts_s: Float64, length_s: float = WINDOW_S) -> Float64:
        """Return the part of each window that lies in a seizure, from 0 to 1."""
        return covered_share(self.seizures, starts_s, length_s)
