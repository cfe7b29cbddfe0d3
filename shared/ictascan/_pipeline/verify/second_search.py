"""Searching with a network that answers every second."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ictascan._analysis.detection import events
from ictascan._analysis.detection.context_frontend import CONTEXT_S
from ictascan._analysis.detection.explanation import Exhibit
from ictascan._analysis.detection.model_card import EventRule
from ictascan._base.arrays import RATE_HZ, WINDOW_S, Float32, Mask
from ictascan._base.record import Span
from ictascan._pipeline.verify.search import SegmentScores, window_starts
from ictascan._pipeline.verify.second_scoring import SecondScorer
from ictascan._storage.signal import sample_count

_AROUND_CANDIDATE_S = 15
_FOLLOW_STEP_S = 60
_WINDOW_HOP_S = 5


@dataclass(frozen=True)
class SecondSearcher:
    scorer: SecondScorer
    rule: EventRule
    as_published: bool

    def search(
        self, segment: int, candidates: Sequence[Span], on_seconds: Callable[[float], None]
    ) -> SegmentScores:
        span = self.scorer.signal.index.segments[segment]
        scores = self._scores(segment, candidates, on_seconds)
        starts = window_starts(sample_count(span), WINDOW_S if self.as_published else _WINDOW_HOP_S)
        starts_s = span.onset_s + starts / RATE_HZ
        in_window = np.rint(starts / RATE_HZ).astype(int)[:, None] + np.arange(WINDOW_S)
        means = scores[in_window].mean(axis=1)
        if self.as_published:
            return SegmentScores(
                starts_s, means, means, partial(events.find_paper_events, starts_s, means)
            )

        def detections(threshold: float) -> list[events.Detection]:
            rule = self.rule.model_copy(update={"threshold": threshold})
            return events.find_events_by_second(span, scores, rule)

        smoothed = events.smooth(scores, self.rule.smooth_windows)
        return SegmentScores(starts_s, means, smoothed[in_window].max(axis=1), detections)

    def exhibit(self, segment: int, start_s: float) -> Exhibit | None:
        onset_s = self.scorer.signal.index.segments[segment].onset_s
        return self.scorer.exhibit(segment, round(start_s - onset_s))

    def _scores(
        self, segment: int, candidates: Sequence[Span], on_seconds: Callable[[float], None]
    ) -> Float32:
        onset_s = self.scorer.signal.index.segments[segment].onset_s
        wanted = np.zeros(self.scorer.seconds(segment), bool)
        for span in candidates:
            wanted[round(span.onset_s - onset_s) : round(span.end_s - onset_s) + 1] = True
        if not self.as_published:
            wanted = _widened(wanted, _AROUND_CANDIDATE_S)
            # The margins of two pieces cost more than scoring what lies between them.
            wanted = ~_widened(~_widened(wanted, CONTEXT_S), CONTEXT_S)
        scores, tried = np.full(len(wanted), np.nan, np.float32), np.zeros_like(wanted)
        while wanted.any():
            scores[wanted] = self.scorer.probabilities(segment, wanted, on_seconds)[wanted]
            tried |= wanted
            high = scores >= self.rule.threshold * self.rule.follow_ratio
            open_ends = ~tried & _widened(high, int(self.rule.merge_gap_s) + WINDOW_S)
            wanted = ~tried & _widened(open_ends, _FOLLOW_STEP_S) & (not self.as_published)
        return scores


def _widened(mask: Mask, reach: int) -> Mask:
    counts = np.cumsum(np.pad(mask, (reach + 1, reach)))
    return np.asarray(counts[2 * reach + 1 :] > counts[: len(mask)])
