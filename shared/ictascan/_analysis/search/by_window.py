"""Searching with a network that judges each window by itself."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np

from ictascan._analysis.detection.events import (
    Detection,
    find_events,
    find_paper_events,
    smooth,
    widened,
)
from ictascan._analysis.detection.explanation import Exhibit
from ictascan._analysis.detection.model_card import EventRule
from ictascan._analysis.search.scores import SegmentScores, window_starts
from ictascan._base.arrays import RATE_HZ, WINDOW_S, Float32, Float64, Ints, Mask
from ictascan._base.record import Span

_AROUND_CANDIDATE_S = 10
_FOLLOW_STEP_S = 30


class Scorer(Protocol):
    def probabilities(
        self, segment: int, starts: Ints, on_batch: Callable[[int], None]
    ) -> Float32: ...

    def exhibit(self, segment: int, start: int) -> Exhibit | None: ...


@dataclass(frozen=True)
class WindowSearcher:
    scorer: Scorer
    segments: Sequence[Span]
    rule: EventRule
    as_published: bool

    def search(
        self, segment: int, candidates: Sequence[Span], on_seconds: Callable[[float], None]
    ) -> SegmentScores:
        rule, span = self.rule, self.segments[segment]
        hop_s = WINDOW_S if self.as_published else rule.hop_s
        starts = window_starts(span, hop_s)
        starts_s = span.onset_s + starts / RATE_HZ
        probabilities = np.full(len(starts), np.nan, np.float32)
        tried = np.zeros(len(starts), bool)

        wanted = _touching(starts_s, candidates, 0 if self.as_published else _AROUND_CANDIDATE_S)
        while wanted.any():
            probabilities[wanted] = self.scorer.probabilities(
                segment, starts[wanted], lambda count: on_seconds(count * hop_s)
            )
            tried |= wanted
            wanted = ~tried & self._to_follow(probabilities)

        if self.as_published:
            paper_events = partial(find_paper_events, starts_s, probabilities)
            return SegmentScores(starts_s, probabilities, probabilities, paper_events)

        def detections(threshold: float) -> list[Detection]:
            own = rule.model_copy(update={"threshold": threshold})
            return find_events(starts_s, probabilities, own)

        smoothed = smooth(probabilities, rule.smooth_windows)
        return SegmentScores(starts_s, probabilities, smoothed, detections)

    def exhibit(self, segment: int, found: Detection) -> Exhibit | None:
        onset_s = self.segments[segment].onset_s
        return self.scorer.exhibit(segment, round((found.peak_s - onset_s) * RATE_HZ))

    def _to_follow(self, probabilities: Float32) -> Mask:
        """Return the windows near any that could be part of an event."""
        rule = self.rule
        if self.as_published:
            return np.zeros(len(probabilities), bool)
        high = smooth(probabilities, rule.smooth_windows) >= rule.threshold * rule.follow_ratio
        reach_s = max(_FOLLOW_STEP_S, rule.merge_gap_s + WINDOW_S)
        reach = int(reach_s // rule.hop_s) + rule.smooth_windows // 2
        return widened(high, reach)


def _touching(starts_s: Float64, spans: Sequence[Span], margin_s: float) -> Mask:
    touching = np.zeros(len(starts_s), bool)
    for span in spans:
        limits = (span.onset_s - margin_s - WINDOW_S + 1e-3, span.end_s + margin_s - 1e-3)
        touching[slice(*np.searchsorted(starts_s, limits))] = True
    return touching
