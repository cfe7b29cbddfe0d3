"""Searching with a network that answers every second."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Protocol

import numpy as np

from ictascan._analysis.detection import events
from ictascan._analysis.detection.context_frontend import CONTEXT_S
from ictascan._analysis.detection.explanation import Exhibit
from ictascan._analysis.detection.model_card import EventRule
from ictascan._analysis.detection.seconds import Answers, Seconds
from ictascan._analysis.search.scores import SegmentScores, window_starts
from ictascan._base.arrays import RATE_HZ, WINDOW_S, Float32, Mask
from ictascan._base.record import Span

_AROUND_CANDIDATE_S = 15
_FOLLOW_STEP_S, _LONGEST_STEP_S = 60, 480
# Status lasts ten minutes, and need not stand out to the screen, so it holds two of these looks.
_GLANCE_EVERY_S, _GLANCE_S = 300, 20
_WINDOW_HOP_S = 5


class Scorer(Protocol):
    def seconds(self, segment: int) -> int: ...

    def answers(
        self, segment: int, wanted: Mask, on_seconds: Callable[[float], None], context_s: int = ...
    ) -> Float32: ...

    def exhibit(self, segment: int, start_s: int, event_s: tuple[int, int]) -> Exhibit | None: ...


@dataclass(frozen=True)
class SecondSearcher:
    scorer: Scorer
    segments: Sequence[Span]
    rule: EventRule
    as_published: bool
    _scored: dict[int, tuple[Float32, Mask]] = field(default_factory=dict)
    """Each segment's answers so far, and the seconds that were tried."""

    def search(
        self, segment: int, candidates: Sequence[Span], on_seconds: Callable[[float], None]
    ) -> SegmentScores:
        span = self.segments[segment]
        seconds = Seconds.of(span, self._answers(segment, candidates, on_seconds), self.rule)
        scores = np.maximum(seconds.scores, seconds.lasting)
        starts = window_starts(span, WINDOW_S if self.as_published else _WINDOW_HOP_S)
        starts_s = span.onset_s + starts / RATE_HZ
        in_window = np.rint(starts / RATE_HZ).astype(int)[:, None] + np.arange(WINDOW_S)
        means = scores[in_window].mean(axis=1)
        if self.as_published:
            return SegmentScores(
                starts_s, means, means, partial(events.find_paper_events, starts_s, means)
            )

        def detections(threshold: float) -> list[events.Detection]:
            return seconds.events(self.rule.model_copy(update={"threshold": threshold}))

        smoothed = events.smooth(scores, self.rule.smooth_windows)
        return SegmentScores(starts_s, means, smoothed[in_window].max(axis=1), detections)

    def exhibit(self, segment: int, found: events.Detection) -> Exhibit | None:
        onset_s = self.segments[segment].onset_s
        event_s = round(found.onset_s - onset_s), round(found.end_s - onset_s)
        return self.scorer.exhibit(segment, round(found.peak_s - onset_s), event_s)

    def _answers(
        self, segment: int, candidates: Sequence[Span], on_seconds: Callable[[float], None]
    ) -> Answers:
        onset_s = self.segments[segment].onset_s
        wanted = np.zeros(self.scorer.seconds(segment), bool)
        for span in candidates:
            wanted[round(span.onset_s - onset_s) : round(span.end_s - onset_s) + 1] = True
        if segment not in self._scored:
            rows = np.full((len(Answers._fields), len(wanted)), np.nan, np.float32)
            self._scored[segment] = rows, np.zeros_like(wanted)
            if self.rule.steady_arm and not self.as_published:
                wanted |= self._suspect_at_a_glance(segment, wanted)
        if not self.as_published:
            wanted = events.widened(wanted, _AROUND_CANDIDATE_S)
            # The margins of two pieces cost more than scoring what lies between them.
            wanted = ~events.widened(~events.widened(wanted, CONTEXT_S), CONTEXT_S)
        (rows, tried), step_s = self._scored[segment], _FOLLOW_STEP_S
        while (wanted := wanted & ~tried).any():
            rows[:, wanted] = self.scorer.answers(segment, wanted, on_seconds)
            tried |= wanted
            high = Answers(*rows).worth_following(self.rule)
            open_ends = ~tried & events.widened(high, int(self.rule.merge_gap_s) + WINDOW_S)
            wanted = events.widened(open_ends, step_s) & (not self.as_published)
            step_s = min(2 * step_s, _LONGEST_STEP_S)
        return Answers(*rows.copy())

    def _suspect_at_a_glance(self, segment: int, wanted: Mask) -> Mask:
        """Look briefly, without context, into the long stretches that the screen passed over."""
        glanced = np.zeros_like(wanted)
        for first, stop in events.runs(~wanted):
            count = (stop - first) // _GLANCE_EVERY_S
            for middle in np.linspace(first, stop, count + 2)[1:-1].astype(int):
                glanced[middle - _GLANCE_S // 2 : middle + _GLANCE_S // 2] = True
        rows = np.full((len(Answers._fields), len(wanted)), np.nan, np.float32)
        rows[:, glanced] = self.scorer.answers(segment, glanced, lambda _: None, context_s=0)
        return Answers(*rows).worth_following(self.rule)
