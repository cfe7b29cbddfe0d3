"""Scoring in and around the candidates, and following what is found to its start and end."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ictascan._analysis.detection.events import Detection, find_events, find_paper_events, smooth
from ictascan._analysis.detection.model_card import EventRule
from ictascan._base.arrays import RATE_HZ, WINDOW_S, Float32, Float64, Mask
from ictascan._base.record import Span
from ictascan._pipeline.verify.window_scoring import WindowScorer, window_starts
from ictascan._storage.signal import sample_count

_AROUND_CANDIDATE_S = 10
_FOLLOW_STEP_S = 30


@dataclass(frozen=True)
class SegmentSearch:
    starts_s: Float64
    probabilities: Float32
    """NaN where a window was not scored."""
    smoothed: Float32
    detections: list[Detection]


@dataclass(frozen=True)
class Searcher:
    scorer: WindowScorer
    rule: EventRule
    as_published: bool
    """Score the flagged minutes only, without overlap, and use the median filter."""
    on_seconds: Callable[[float], None]

    def search(self, segment: int, candidates: list[Span]) -> SegmentSearch:
        rule, span = self.rule, self.scorer.signal.index.segments[segment]
        hop_s = WINDOW_S if self.as_published else rule.hop_s
        starts = window_starts(sample_count(span), hop_s)
        starts_s = span.onset_s + starts / RATE_HZ
        probabilities = np.full(len(starts), np.nan, np.float32)
        tried = np.zeros(len(starts), bool)

        wanted = _touching(starts_s, candidates, 0 if self.as_published else _AROUND_CANDIDATE_S)
        while wanted.any():
            probabilities[wanted] = self.scorer.probabilities(
                segment, starts[wanted], lambda count: self.on_seconds(count * hop_s)
            )
            tried |= wanted
            wanted = ~tried & self._to_follow(probabilities)

        if self.as_published:
            detections = find_paper_events(starts_s, probabilities, rule.threshold)
            return SegmentSearch(starts_s, probabilities, probabilities, detections)
        smoothed = smooth(probabilities, rule.smooth_windows)
        detections = find_events(starts_s, probabilities, rule)
        return SegmentSearch(starts_s, probabilities, smoothed, detections)

    def _to_follow(self, probabilities: Float32) -> Mask:
        """Return the windows near any that could be part of an event."""
        rule = self.rule
        if self.as_published:
            return np.zeros(len(probabilities), bool)
        high = smooth(probabilities, rule.smooth_windows) >= rule.threshold * rule.follow_ratio
        reach_s = max(_FOLLOW_STEP_S, rule.merge_gap_s + WINDOW_S)
        reach = int(reach_s // rule.hop_s) + rule.smooth_windows // 2
        return np.convolve(high, np.ones(2 * reach + 1))[reach:-reach] > 0


def _touching(starts_s: Float64, spans: list[Span], margin_s: float) -> Mask:
    touching = np.zeros(len(starts_s), bool)
    for span in spans:
        limits = (span.onset_s - margin_s - WINDOW_S + 1e-3, span.end_s + margin_s - 1e-3)
        touching[slice(*np.searchsorted(starts_s, limits))] = True
    return touching
