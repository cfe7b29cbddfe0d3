"""Scoring each second of the stored signal in its context."""

from collections.abc import Callable

import numpy as np

from ictascan._analysis.detection.context_frontend import CONTEXT_S, context_inputs, places_of
from ictascan._analysis.detection.events import runs
from ictascan._analysis.detection.explanation import Exhibit
from ictascan._analysis.detection.network import Network, probability
from ictascan._base.arrays import RATE_HZ, WINDOW_S, Float32, Mask
from ictascan._base.cores import map_in_threads
from ictascan._pipeline.verify.background import Background
from ictascan._storage.signal import StoredSignal, sample_count

# Longer pieces waste less on their margins, but each thread needs about 10 kB for each of these.
_CHANNEL_SECONDS_PER_PIECE = 7_000


class SecondScorer:
    def __init__(self, signal: StoredSignal, network: Network, threads: int) -> None:
        self.signal, self._network, self._threads = signal, network, threads
        self._good = [signal.good_blocks(n) for n in range(len(signal.index.segments))]
        self._places = places_of(signal.index.channels)
        self._background = Background(signal, self._good, threads)

    def seconds(self, segment: int) -> int:
        return -(-sample_count(self.signal.index.segments[segment]) // RATE_HZ)

    def probabilities(
        self, segment: int, wanted: Mask, on_seconds: Callable[[float], None]
    ) -> Float32:
        """Score the wanted seconds. The rest are NaN, and so is one with no good channel."""
        longest_s = max(2 * CONTEXT_S, _CHANNEL_SECONDS_PER_PIECE // len(self._places))
        pieces = [
            (int(part[0]), int(part[-1]) + 1)
            for first, stop in runs(wanted)
            for part in np.array_split(np.arange(first, stop), -(-(stop - first) // longest_s))
        ]
        scores = np.full(len(wanted), np.nan, np.float32)
        results = map_in_threads(lambda piece: self._score(segment, *piece), pieces, self._threads)
        for (first, stop), result in zip(pieces, results, strict=True):
            scores[first:stop] = result
            on_seconds(stop - first)
        return scores

    def exhibit(self, segment: int, start_s: int) -> Exhibit | None:
        """The window comes with another on each side, in which the network sees it evolve."""
        first_s = max(start_s - WINDOW_S, 0)
        end_s = min(start_s + 2 * WINDOW_S, self.seconds(segment))
        signal_uv, good, background = self._read(segment, first_s, end_s)
        window = slice(start_s - first_s, start_s - first_s + WINDOW_S)
        rows = np.flatnonzero(good[:, window].any(axis=1))
        signal_uv *= good.repeat(RATE_HZ, axis=1)
        if not len(rows):
            return None

        def logits(traces_uv: Float32, scenes: int) -> Float32:
            inputs = context_inputs(traces_uv, good[rows], background[rows], self._places[rows])
            return np.asarray(self._run(inputs, scenes)[:, window].mean(axis=1))

        return Exhibit(
            channels=[self.signal.index.channels[row] for row in rows],
            window_uv=signal_uv[rows],
            logit=lambda window_uv: float(logits(window_uv, 1)[0]),
            channel_looks=probability(logits(signal_uv[rows], len(rows))),
        )

    def _score(self, segment: int, first_s: int, stop_s: int) -> Float32:
        """With all the context that a second depends on, its score is the same in any piece."""
        start_s, end_s = max(first_s - CONTEXT_S, 0), min(stop_s + CONTEXT_S, self.seconds(segment))
        signal_uv, good, background = self._read(segment, start_s, end_s)
        logits = self._run(context_inputs(signal_uv, good, background, self._places), 1)[0]
        # On few channels, artefacts and normal rhythms look more like seizures.
        logits -= self._network.card.event_rule.few_channels_caution / good.sum(axis=0).clip(1)
        scores = np.where(good.any(axis=0), probability(logits), np.nan)
        return np.asarray(scores[first_s - start_s : stop_s - start_s], np.float32)

    def _read(self, segment: int, start_s: int, end_s: int) -> tuple[Float32, Mask, Float32]:
        seconds = np.arange(start_s, end_s)
        return (
            self.signal.read(segment, start_s * RATE_HZ, end_s * RATE_HZ),
            self._good[segment][:, seconds // WINDOW_S],
            self._background.at(self.signal.index.segments[segment].onset_s + seconds * 1.0),
        )

    def _run(self, inputs: dict[str, Float32], scenes: int) -> Float32:
        """Share the channels out among so many scenes; return scenes by seconds."""
        shaped = {name: a.reshape(scenes, -1, *a.shape[1:]) for name, a in inputs.items()}
        return self._network.run(shaped).reshape(scenes, inputs["good"].shape[1], -1)[..., 0]
