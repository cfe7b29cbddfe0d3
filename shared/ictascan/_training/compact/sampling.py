"""Drawing stretches of real signal so that no one person or dataset rules the training."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ictascan._arrays import RATE_HZ, WINDOW_S, WINDOW_SAMPLES, Float32
from ictascan._detection.events import runs
from ictascan._record import Span
from ictascan._training.clips import Clip, covered_share


@dataclass(frozen=True)
class Region:
    """Samples of one clip within which every window has the same label."""

    clip: Clip
    start: int
    stop: int


class Pool:
    """Regions of one label."""

    def __init__(self, regions: Sequence[Region]) -> None:
        self.regions = list(regions)
        weights = np.sqrt([region.stop - region.start for region in regions])
        for group in ([r.clip.patient for r in regions], [r.clip.dataset for r in regions]):
            totals: defaultdict[str, float] = defaultdict(float)
            for name, weight in zip(group, weights, strict=True):
                totals[name] += weight
            weights /= np.array([totals[name] for name in group]) ** 0.5
        self._cumulative = np.cumsum(weights)

    def __bool__(self) -> bool:
        return bool(self.regions)

    def draw(
        self, rng: np.random.Generator, samples: int, channels: int, referential: bool
    ) -> Float32:
        """Return `channels` good traces of `samples`, or of one window if the region is shorter."""
        region = self.regions[
            np.searchsorted(self._cumulative, rng.random() * self._cumulative[-1])
        ]
        clip = region.clip
        if region.stop - region.start < samples:
            samples = WINDOW_SAMPLES
        start = int(rng.integers(region.start, region.stop - samples + 1))
        if referential and clip.recorded is not None and clip.recorded is not clip.signal:
            traces_uv = clip.recorded.read(clip.segment, start, start + samples)
        else:
            traces_uv = clip.read(start, start + samples)
            if referential:
                traces_uv = _long_distance(traces_uv, clip.channels)
        return traces_uv[np.resize(rng.permutation(len(traces_uv)), channels)]


def _long_distance(traces_uv: Float32, names: Sequence[str]) -> Float32:
    """Sum along each bipolar chain, which refers its electrodes to the chain's last."""
    summed_uv = traces_uv.copy()
    for row in reversed(range(len(names) - 1)):
        if names[row].partition("-")[2] == names[row + 1].partition("-")[0]:
            summed_uv[row] += summed_uv[row + 1]
    return summed_uv


def ictal_regions(clips: Sequence[Clip]) -> list[Region]:
    return [
        r
        for clip in clips
        for r in _regions(clip, clip.ictal_share(clip.window_starts_s(1)) >= 0.7)
    ]


def background_regions(clips: Sequence[Clip]) -> list[Region]:
    return [
        r for clip in clips for r in _regions(clip, clip.ictal_share(clip.window_starts_s(1)) == 0)
    ]


def _regions(clip: Clip, chosen) -> list[Region]:
    return [Region(clip, a * RATE_HZ, (b - 1) * RATE_HZ + WINDOW_SAMPLES) for a, b in runs(chosen)]
