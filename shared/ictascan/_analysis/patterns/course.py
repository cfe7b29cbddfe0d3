"""A study's band levels through time, and how they depart from its usual ones."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ictascan._analysis.signal.blocks import levels_db
from ictascan._analysis.signal.minutes import Minutes
from ictascan._base.arrays import WINDOW_S, WINDOWS_PER_MINUTE, Float32, Float64, Mask
from ictascan._base.errors import IctascanError
from ictascan._base.record import Span

_HOUR_BLOCKS = 360
_RENEWED_BLOCKS = 60
_SAMPLED_BLOCKS = 60


class PatternError(IctascanError):
    """A pattern cannot be made from this study, or applied to it."""


@dataclass(frozen=True)
class Course:
    """The 10 s blocks that have a good channel."""

    channels: list[str]
    start_s: Float64
    end_s: Float64
    levels_db: Float32
    """Blocks by channels by bands; NaN where a channel is bad."""

    @classmethod
    def of(cls, minutes: Minutes, channels: Sequence[str]) -> "Course":
        if minutes.block_levels is None:
            raise PatternError(
                "An earlier release analysed this study and kept too little for a pattern; "
                "analyse it again."
            )
        by_block = levels_db(minutes.block_levels)
        start_s = minutes.start_s[:, None] + WINDOW_S * np.arange(WINDOWS_PER_MINUTE)
        end_s = np.minimum(start_s + WINDOW_S, (minutes.start_s + minutes.duration_s)[:, None])
        kept = (end_s - start_s >= WINDOW_S / 2) & ~np.isnan(by_block[..., 0]).all(axis=2)
        return cls(list(channels), start_s[kept], end_s[kept], by_block[kept])

    def covered_s(self, span: Span) -> Float64:
        """Return how much of each block lies in the span."""
        overlap_s = np.minimum(self.end_s, span.end_s) - np.maximum(self.start_s, span.onset_s)
        return np.asarray(overlap_s.clip(0))

    def touching(self, spans: Sequence[Span], margin_s: float = 0) -> Mask:
        touched = np.zeros(len(self.start_s), bool)
        for span in spans:
            touched |= (self.start_s < span.end_s + margin_s) & (
                span.onset_s - margin_s < self.end_s
            )
        return touched

    def rise_db(self, background: Mask) -> Float32:
        """Subtract the median of the hour of `background` around each block."""
        known, rise_db = np.flatnonzero(background), self.levels_db.copy()
        size = min(len(known), _HOUR_BLOCKS)
        for start in range(0, len(rise_db), _RENEWED_BLOCKS):
            middle = np.searchsorted(known, start + _RENEWED_BLOCKS // 2)
            first = np.clip(middle - size // 2, 0, len(known) - size)
            sample = known[first : first + size : max(1, size // _SAMPLED_BLOCKS)]
            rise_db[start : start + _RENEWED_BLOCKS] -= median_of_known(self.levels_db[sample])
        return rise_db


def median_of_known(values: Float32) -> Float32:
    """Along the first axis. NumPy's own is slow with NaN, and warns where all are."""
    count = (~np.isnan(values)).sum(axis=0)
    middle = np.stack([(count - 1).clip(0) // 2, count // 2])
    return np.asarray(np.take_along_axis(np.sort(values, axis=0), middle, axis=0).mean(axis=0))
