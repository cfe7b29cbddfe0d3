"""Drawing places in real signal so that no one person or dataset rules the training."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ictascan._analysis.detection.events import runs
from ictascan._base.arrays import RATE_HZ, WINDOW_S, Float32, Mask
from ictascan._learning.evaluation.windows import covered_share
from ictascan._learning.training.clips import Clip

LEAST_REGION_S = 3


class Source:
    """A clip with what is known of each of its seconds."""

    def __init__(self, clip: Clip) -> None:
        self.clip = clip
        self.seconds = int(clip.duration_s)
        self.ictal = clip.ictal_share(np.arange(self.seconds, dtype=np.float64), 1)
        self._good = clip.good_blocks()
        own = clip.recorded if clip.recorded is not clip.signal else None
        self._recorded = None if own is None else (own, own.good_blocks(clip.segment))
        self.usable: Mask = self._good.any(axis=0).repeat(WINDOW_S)[: self.seconds]
        self.person = (clip.patient, *clip.channels, *self.channels(referential=True))
        """Equal for clips that can be spliced."""

    def channels(self, referential: bool) -> list[str]:
        if referential and self._recorded:
            return self._recorded[0].index.channels
        return [name.partition("-")[0] if referential else name for name in self.clip.channels]

    def read(self, start_s: int, stop_s: int, referential: bool) -> tuple[Float32, Mask]:
        """Return the traces, and which of them are good in each second."""
        clip, blocks = self.clip, np.arange(start_s, stop_s) // WINDOW_S
        if referential and self._recorded:
            signal, good = self._recorded
            return signal.read(clip.segment, start_s * RATE_HZ, stop_s * RATE_HZ), good[:, blocks]
        traces_uv, good = clip.read(start_s * RATE_HZ, stop_s * RATE_HZ), self._good[:, blocks]
        if referential:
            # The sum along a bipolar chain is the nearest that it comes to a distant reference.
            for row, (name, following) in reversed(list(enumerate(pairwise(clip.channels)))):
                if name.partition("-")[2] == following.partition("-")[0]:
                    traces_uv[row] += traces_uv[row + 1]
                    good[row] &= good[row + 1]
        return traces_uv, good


@dataclass(frozen=True)
class Region:
    source: Source
    start_s: int
    stop_s: int


def regions(source: Source, chosen: Mask) -> list[Region]:
    found = runs(chosen & source.usable)
    return [Region(source, start, stop) for start, stop in found if stop - start >= LEAST_REGION_S]


def flagged_regions(source: Source) -> list[Region]:
    """Return the screen's false alarms, if they were mined."""
    seconds = np.arange(source.seconds, dtype=np.float64)
    return regions(
        source, (covered_share(source.clip.false_alarms, seconds, 1) > 0.5) & (source.ictal == 0)
    )


class Pool:
    """Regions of one kind. Regions, people and datasets each weigh as the root of their size."""

    def __init__(self, found: Sequence[Region], rng: np.random.Generator) -> None:
        self._rng, self.regions = rng, found
        clips = [region.source.clip for region in found]
        weights = np.sqrt([region.stop_s - region.start_s for region in found])
        for groups in ([clip.patient for clip in clips], [clip.dataset for clip in clips]):
            totals: defaultdict[str, float] = defaultdict(float)
            for group, weight in zip(groups, weights, strict=True):
                totals[group] += weight
            weights /= np.sqrt([totals[group] for group in groups])
        self._cumulative = np.cumsum(weights)

    def __bool__(self) -> bool:
        return bool(self.regions)

    def draw(self) -> Region:
        at = self._rng.random() * self._cumulative[-1]
        return self.regions[int(self._cumulative.searchsorted(at))]
