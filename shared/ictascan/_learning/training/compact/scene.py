"""A stretch of cleaned signal that can be cut and spliced, for training and for measuring."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ictascan._analysis.detection.events import runs
from ictascan._base.arrays import RATE_HZ, Float32, Float64, Mask
from ictascan._base.record import Span
from ictascan._learning.training.compact.sampling import Source


@dataclass
class Scene:
    channels: list[str]
    traces_uv: Float32
    good: Mask
    """Channels by seconds."""
    ictal: Float64
    """Of each second."""
    stretched: bool = False
    """It is a real seizure that was made to go on unchanged."""
    everyday: bool = False
    """It is real signal of someone without seizures, and holds no planted pattern."""

    @classmethod
    def of(
        cls, source: Source, start_s: int = 0, stop_s: int | None = None, referential: bool = False
    ) -> "Scene":
        stop_s = stop_s or source.seconds
        traces_uv, good = source.read(start_s, stop_s, referential)
        return cls(source.channels(referential), traces_uv, good, source.ictal[start_s:stop_s])

    @property
    def seizures(self) -> list[Span]:
        return [Span(onset_s=a, duration_s=b - a) for a, b in runs(self.ictal > 0.5)]

    def cut(self, start_s: int, stop_s: int | None = None) -> "Scene":
        seconds = slice(start_s, stop_s)
        traces_uv = self.traces_uv[:, start_s * RATE_HZ : stop_s and stop_s * RATE_HZ]
        return Scene(self.channels, traces_uv, self.good[:, seconds], self.ictal[seconds])

    def on(self, channels: list[str], rows: Sequence[int] | None = None) -> "Scene":
        """Keep the named channels, or give their names to these rows."""
        rows = [self.channels.index(name) for name in channels] if rows is None else list(rows)
        return Scene(channels, self.traces_uv[rows], self.good[rows], self.ictal)

    def scaled(self, gain: float) -> "Scene":
        return replace(self, traces_uv=self.traces_uv * np.float32(gain))


def joined(scenes: Sequence[Scene]) -> Scene:
    return Scene(
        scenes[0].channels,
        np.hstack([scene.traces_uv for scene in scenes]),
        np.hstack([scene.good for scene in scenes]),
        np.concatenate([scene.ictal for scene in scenes]),
    )
