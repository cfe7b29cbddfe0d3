"""Drawing stretches of real signal so that no one person or dataset rules the training."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ictascan._analysis.detection.events import runs
from ictascan._base.arrays import RATE_HZ, WINDOW_S, WINDOW_SAMPLES, Float32, Float64, Mask
from ictascan._learning.evaluation.windows import covered_share
from ictascan._learning.training.clips import Clip
from ictascan._storage.signal import block_count

LEAST_ICTAL_SHARE = 0.7
Choice = Callable[[Clip, Float64], Mask]
"""Which of a clip's windows, given by their starts, belong to a pool."""


def ictal(clip: Clip, starts_s: Float64) -> Mask:
    return clip.ictal_share(starts_s) >= LEAST_ICTAL_SHARE - 1e-9


def background(clip: Clip, starts_s: Float64) -> Mask:
    return np.asarray(clip.ictal_share(starts_s) == 0)


def false_alarm(clip: Clip, starts_s: Float64) -> Mask:
    return background(clip, starts_s) & (covered_share(clip.false_alarms, starts_s, WINDOW_S) > 0.5)


@dataclass(frozen=True)
class _Region:
    """Samples of one clip within which every window is chosen and has a good derivation."""

    clip: Clip
    start: int
    stop: int
    good: Mask
    good_recorded: Mask | None
    """None if the clip has no channels besides its derivations."""


class Pool:
    """Signal of one label. Regions, people and datasets each weigh as the root of their size."""

    def __init__(self, clips: Sequence[Clip], choice: Choice, rng: np.random.Generator) -> None:
        self._rng = rng
        self._regions = regions = [r for clip in clips for r in _regions(clip, choice)]
        weights = np.sqrt([region.stop - region.start for region in regions])
        for groups in ([r.clip.patient for r in regions], [r.clip.dataset for r in regions]):
            totals: defaultdict[str, float] = defaultdict(float)
            for group, weight in zip(groups, weights, strict=True):
                totals[group] += weight
            weights /= np.sqrt([totals[group] for group in groups])
        self._cumulative = np.cumsum(weights)

    def __bool__(self) -> bool:
        return bool(self._regions)

    def draw(self, samples: int, channels: int, referential: bool) -> Float32:
        """Return good traces in random order, repeated if the clip has too few.

        They are one window long where the region cannot give `samples`.
        """
        rng = self._rng
        region = self._regions[self._cumulative.searchsorted(rng.random() * self._cumulative[-1])]
        if region.stop - region.start < samples:
            samples = WINDOW_SAMPLES
        start = int(rng.integers(region.start, region.stop - samples + 1))
        traces_uv = _good_traces(region, start, start + samples, referential)
        if not len(traces_uv):
            traces_uv = _good_traces(region, region.start, region.start + WINDOW_SAMPLES, False)
        return traces_uv[np.resize(rng.permutation(len(traces_uv)), channels)]


def _regions(clip: Clip, choice: Choice) -> list[_Region]:
    starts_s, good = clip.window_starts_s(1), clip.good_blocks()
    blocks = starts_s / WINDOW_S
    usable = (good[:, np.floor(blocks).astype(int)] & good[:, np.ceil(blocks).astype(int)]).any(0)
    good_recorded = None
    if clip.recorded is not None and clip.recorded is not clip.signal:
        good_recorded = clip.recorded.good_blocks(clip.segment)
    return [
        _Region(clip, first * RATE_HZ, (stop - 1) * RATE_HZ + WINDOW_SAMPLES, good, good_recorded)
        for first, stop in runs(choice(clip, starts_s) & usable)
    ]


def _good_traces(region: _Region, start: int, stop: int, referential: bool) -> Float32:
    clip, blocks = region.clip, slice(start // WINDOW_SAMPLES, block_count(stop))
    if referential and clip.recorded is not None and region.good_recorded is not None:
        recorded_uv = clip.recorded.read(clip.segment, start, stop)
        return np.asarray(recorded_uv[region.good_recorded[:, blocks].all(axis=1)])
    good = region.good[:, blocks].all(axis=1)
    traces_uv = clip.read(start, stop)[good]
    if referential:
        _refer_to_chain_ends(traces_uv, [clip.channels[row] for row in np.flatnonzero(good)])
    return np.asarray(traces_uv)


def _refer_to_chain_ends(traces_uv: Float32, names: Sequence[str]) -> None:
    """Sum along each bipolar chain in place: the nearest that it comes to a distant reference."""
    for row, (name, following) in reversed(list(enumerate(pairwise(names)))):
        if name.partition("-")[2] == following.partition("-")[0]:
            traces_uv[row] += traces_uv[row + 1]
