"""The 2024 paper's examples: half of them ictal, mirrored in time and masked."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ictascan._base.arrays import RATE_HZ, WINDOW_S, WINDOW_SAMPLES, Float32, Ints
from ictascan._base.errors import UsageError
from ictascan._learning.evaluation.windows import ICTAL_SHARE, covered_share
from ictascan._learning.training.clips import Clip

# The paper gives no size for SpecAugment's masks.
_WIDEST_MASK_SHARE = 0.2


@dataclass(frozen=True)
class WindowPool:
    """Where the windows lie, as rows of clip and block. Signal is read only for those drawn."""

    clips: Sequence[Clip]
    channels: Sequence[str]
    ictal: Ints
    background: Ints

    @classmethod
    def of(cls, clips: Sequence[Clip], channels: Sequence[str]) -> "WindowPool":
        """If negatives were mined, they are the only background."""
        mined = any(clip.false_alarms for clip in clips)
        ictal, background = [], []
        for number, clip in enumerate(clips):
            starts_s = clip.window_starts_s(WINDOW_S)
            places = np.column_stack([np.full(len(starts_s), number), np.arange(len(starts_s))])
            usable = clip.good_blocks()[clip.rows(channels), : len(starts_s)].any(axis=0)
            share = clip.ictal_share(starts_s)
            wanted = covered_share(clip.false_alarms, starts_s, WINDOW_S) > 0 if mined else True
            ictal.append(places[usable & (share >= ICTAL_SHARE)])
            background.append(places[usable & (share == 0) & wanted])
        pool = cls(clips, channels, np.vstack(ictal), np.vstack(background))
        if not len(pool.ictal) or not len(pool.background):
            raise UsageError(
                "The people fitted on and those validated on each need 10 s windows both in "
                "and out of seizures; add recordings, or raise --validation-share."
            )
        return pool

    def draw(self, count: int, generator: np.random.Generator) -> tuple[Float32, Float32]:
        """Return windows and labels, half of them ictal, in random order."""
        labels = generator.permutation(count) % 2
        places = [generator.choice(self.ictal if label else self.background) for label in labels]
        windows_uv = np.stack([self._read(self.clips[clip], block) for clip, block in places])
        return windows_uv, labels.astype(np.float32)

    def _read(self, clip: Clip, block: int) -> Float32:
        start = block * WINDOW_S * RATE_HZ
        window_uv = clip.read(start, start + WINDOW_SAMPLES) * clip.good_blocks()[:, block, None]
        return window_uv[clip.rows(self.channels)]


def augment(planes: Float32, generator: np.random.Generator) -> None:
    """Change examples in place: each of the three changes falls on about half of them."""
    for example in planes:
        if generator.random() < 0.5:
            example[:] = example[..., ::-1]
        for view in (example, example.swapaxes(1, 2)):
            if generator.random() < 0.5:
                width = generator.integers(1, int(_WIDEST_MASK_SHARE * view.shape[1]) + 1)
                first = generator.integers(view.shape[1] - width + 1)
                view[:, first : first + width] = 0
