"""Scoring the stored signal with a network that judges each window by itself."""

from collections.abc import Callable

import numpy as np

from ictascan._analysis.detection.explanation import Exhibit
from ictascan._analysis.detection.network import Network, probability
from ictascan._base.arrays import WINDOW_SAMPLES, Float32, Ints, Mask
from ictascan._base.cores import map_in_threads
from ictascan._base.errors import RecordingError
from ictascan._storage.signal import StoredSignal

# Small batches keep the network's activations in the processor's cache.
_CHANNEL_WINDOWS_PER_BATCH = 216


class WindowScorer:
    def __init__(self, signal: StoredSignal, network: Network, threads: int) -> None:
        self.signal = signal
        self.network = network
        self.threads = threads
        self._rows = _rows_for(network, signal.index.channels)
        self._good = [
            signal.good_blocks(segment)[self._rows] for segment in range(len(signal.index.segments))
        ]

    def probabilities(self, segment: int, starts: Ints, on_batch: Callable[[int], None]) -> Float32:
        """Score the windows that begin at these samples; NaN for one with no good channel."""

        def score(batch: Ints) -> Float32:
            names, windows_uv = self.windows(segment, batch)
            if not names:
                return np.full(len(batch), np.nan, np.float32)
            return probability(self.network.logits(windows_uv))

        scored = [np.empty(0, np.float32)]
        for result in map_in_threads(score, self._batches(segment, starts), self.threads):
            scored.append(result)
            on_batch(len(result))
        return np.concatenate(scored)

    def windows(self, segment: int, starts: Ints) -> tuple[list[str], Float32]:
        """Return the network's input for nearby windows, and the names of its channels."""
        good = self._good_channels(segment, starts).all(axis=1)
        fixed_channels = self.network.card.channels is not None and good.any()
        rows = self._rows if fixed_channels else self._rows[good]
        signal_uv = self.signal.read(segment, starts[0], starts[-1] + WINDOW_SAMPLES)[rows]
        if fixed_channels:
            signal_uv[~good] = 0
        windows_uv = np.stack([signal_uv[:, at : at + WINDOW_SAMPLES] for at in starts - starts[0]])
        return [self.signal.index.channels[row] for row in rows], windows_uv

    def exhibit(self, segment: int, start: int) -> Exhibit | None:
        names, (window_uv,) = self.windows(segment, np.array([start]))
        if not names:
            return None

        def logit(altered_uv: Float32) -> float:
            return float(self.network.logits(altered_uv[None])[0])

        if self.network.card.channels is None:
            looks = probability(self.network.logits(window_uv[:, None]))
        else:
            # A network with a plane for each channel needs them all, so silence one at a time.
            whole, others = logit(window_uv), 1 - np.eye(len(names), dtype=np.float32)[:, :, None]
            looks = np.array([max(whole - logit(window_uv * kept), 0) for kept in others])
        return Exhibit(names, window_uv, self.network.logits, looks)

    def _good_channels(self, segment: int, starts: Ints) -> Mask:
        good = self._good[segment]
        return np.asarray(good[:, starts // WINDOW_SAMPLES] & good[:, -(-starts // WINDOW_SAMPLES)])

    def _batches(self, segment: int, starts: Ints) -> list[Ints]:
        """Group adjoining windows that have the same good channels."""
        good = self._good_channels(segment, starts)
        breaks = (np.diff(starts) > WINDOW_SAMPLES) | (good[:, 1:] != good[:, :-1]).any(axis=0)
        size = max(1, _CHANNEL_WINDOWS_PER_BATCH // len(self._rows))
        return [
            run[first : first + size]
            for run in np.split(starts, np.flatnonzero(breaks) + 1)
            for first in range(0, len(run), size)
        ]


def _rows_for(network: Network, channels: list[str]) -> Ints:
    needed = network.card.channels or channels
    if missing := [name for name in needed if name not in channels]:
        raise RecordingError(
            f"The model needs channels that the recording lacks: {', '.join(missing)}."
        )
    return np.array([channels.index(name) for name in needed])
