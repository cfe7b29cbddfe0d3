"""Scoring each second of the stored signal in its context."""

from collections.abc import Callable

import numpy as np

from ictascan._analysis.detection.caution import caution_log_odds
from ictascan._analysis.detection.context_frontend import CONTEXT_S, context_inputs, cut, places_of
from ictascan._analysis.detection.discharges import discharge_level
from ictascan._analysis.detection.events import runs
from ictascan._analysis.detection.explanation import Exhibit
from ictascan._analysis.detection.lone_electrodes import REACH_S, lone_channels
from ictascan._analysis.detection.network import Network, probability
from ictascan._analysis.detection.second_opinion import with_second_opinion
from ictascan._analysis.detection.seconds import Answers
from ictascan._analysis.search.by_second import Look
from ictascan._base.arrays import RATE_HZ, WINDOW_S, Float32, Mask
from ictascan._base.cores import map_in_threads
from ictascan._pipeline.verify.background import Background
from ictascan._storage.signal import StoredSignal, sample_count

# Longer pieces waste less on their margins, but each thread needs about 10 kB for each of these.
_CHANNEL_SECONDS_PER_PIECE = 7_000
_BESIDE_EXHIBIT_S = 5


class SecondScorer:
    def __init__(self, signal: StoredSignal, network: Network, threads: int) -> None:
        self.signal, self._network, self._threads = signal, network, threads
        self._rule = network.card.event_rule
        self._good = [signal.good_blocks(n) for n in range(len(signal.index.segments))]
        self._places = places_of(signal.index.channels)
        self._background = Background(signal, self._good, threads)

    def seconds(self, segment: int) -> int:
        return -(-sample_count(self.signal.index.segments[segment]) // RATE_HZ)

    def answers(
        self,
        segment: int,
        wanted: Mask,
        look: Look,
        on_seconds: Callable[[float], None] = lambda seconds: None,
    ) -> Float32:
        """Return the rows of `Answers` for the wanted seconds, NaN where no channel is good."""
        longest_s = max(2 * CONTEXT_S, _CHANNEL_SECONDS_PER_PIECE // len(self._places))
        pieces = [
            (int(part[0]), int(part[-1]) + 1, look)
            for first, stop in runs(wanted)
            for part in np.array_split(np.arange(first, stop), -(-(stop - first) // longest_s))
        ]
        results = [np.empty((len(Answers._fields), 0), np.float32)]
        for result in map_in_threads(lambda p: self._score(segment, *p), pieces, self._threads):
            results.append(result)
            on_seconds(result.shape[1])
        return np.hstack(results)

    def exhibit(self, segment: int, start_s: int, event_s: tuple[int, int]) -> Exhibit | None:
        """The window comes with some signal on each side, in which the network sees it evolve."""
        first_s = max(start_s - _BESIDE_EXHIBIT_S, 0)
        end_s = min(start_s + WINDOW_S + _BESIDE_EXHIBIT_S, self.seconds(segment))
        signal_uv, good, background = self._read(segment, first_s, end_s)
        # What lies beside a brief event in its window must not explain it.
        own_s = max(start_s, event_s[0]), min(start_s + WINDOW_S, event_s[1])
        if own_s[0] >= own_s[1]:
            own_s = start_s, start_s + WINDOW_S
        window = slice(own_s[0] - first_s, own_s[1] - first_s)
        rows = np.flatnonzero(good[:, window].any(axis=1))
        signal_uv *= good.repeat(RATE_HZ, axis=1)
        if not len(rows):
            return None

        def logits(copies_uv: Float32, scenes: int) -> Float32:
            every = np.tile(rows, len(copies_uv))
            traces_uv = copies_uv.reshape(len(every), -1)
            inputs = context_inputs(traces_uv, good[every], background[every], self._places[every])
            both = _run(self._network, inputs, scenes)[:, window].mean(axis=1)
            return np.asarray(both.max(axis=1) if self._rule.steady_arm else both[:, 0])

        return Exhibit(
            channels=[self.signal.index.channels[row] for row in rows],
            window_uv=signal_uv[rows],
            logits=lambda copies_uv: logits(copies_uv, len(copies_uv)),
            channel_looks=probability(logits(signal_uv[None, rows], len(rows))),
            seconds=window,
        )

    def _score(self, segment: int, first_s: int, stop_s: int, look: Look) -> Float32:
        start_s = max(first_s - look.context_s, 0)
        end_s = min(stop_s + look.context_s, self.seconds(segment))
        signal_uv, good, background = self._read(segment, start_s, end_s)
        inputs = context_inputs(signal_uv, good, background, self._places)
        caution = caution_log_odds(signal_uv, good, self._rule)
        own = _run(self._network if look.closely else self._network.quick, inputs)[0].T
        wanted = np.zeros(end_s - start_s, bool)
        wanted[first_s - start_s : stop_s - start_s] = True

        def mean_of_all(seconds: slice) -> Float32:
            part = cut(inputs, seconds)
            peers = [_run(peer, part)[0].T for peer in self._network.peers]
            return np.asarray(np.mean([own[:, seconds], *peers], axis=0) - caution[seconds])

        log_odds = own - caution
        if look.closely:
            log_odds = with_second_opinion(log_odds, wanted & good.any(axis=0), mean_of_all)
        rows = np.vstack([probability(log_odds), discharge_level(inputs["discharges"], good)])
        rows[:, ~good.any(axis=0)] = np.nan
        return rows[:, wanted]

    def _read(self, segment: int, start_s: int, end_s: int) -> tuple[Float32, Mask, Float32]:
        # Electrodes are judged in whole blocks, wherever the piece begins and ends.
        first_s = max(start_s // WINDOW_S * WINDOW_S - REACH_S, 0)
        stop_s = min(-(-end_s // WINDOW_S) * WINDOW_S + REACH_S, self.seconds(segment))
        signal_uv = self.signal.read(segment, first_s * RATE_HZ, stop_s * RATE_HZ)
        good = self._good[segment][:, np.arange(first_s, stop_s) // WINDOW_S]
        if self._rule.needs_field:
            good &= ~lone_channels(signal_uv, good)
        onset_s = self.signal.index.segments[segment].onset_s
        return (
            signal_uv[:, (start_s - first_s) * RATE_HZ : (end_s - first_s) * RATE_HZ],
            good[:, start_s - first_s : end_s - first_s],
            self._background.at(onset_s + np.arange(start_s, end_s, dtype=np.float64)),
        )


def _run(network: Network, inputs: dict[str, Float32], scenes: int = 1) -> Float32:
    """Share the channels out among so many scenes; return scenes by seconds by answers."""
    shaped = {name: a.reshape(scenes, -1, *a.shape[1:]) for name, a in inputs.items()}
    return network.run(shaped).reshape(scenes, inputs["good"].shape[1], -1)
