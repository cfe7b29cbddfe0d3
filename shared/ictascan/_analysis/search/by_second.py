"""Searching with a network that answers every second."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from ictascan._analysis.detection import events
from ictascan._analysis.detection.context_frontend import CONTEXT_S
from ictascan._analysis.detection.explanation import Exhibit
from ictascan._analysis.detection.model_card import EventRule
from ictascan._analysis.detection.seconds import Answers, Seconds
from ictascan._analysis.search.scores import SegmentScores, window_starts
from ictascan._base.arrays import RATE_HZ, WINDOW_S, Float32, Mask
from ictascan._base.record import Span

_AROUND_CANDIDATE_S, _AROUND_SUSPECT_S = 15, 5
_FOLLOW_STEP_S, _LONGEST_STEP_S = 60, 480
# Status lasts ten minutes, and need not stand out to the screen, so it holds two of these looks.
_GLANCE_EVERY_S, _GLANCE_S = 300, 20
_WINDOW_HOP_S = 5


class Look(NamedTuple):
    context_s: int
    """Read on each side of the seconds that are wanted."""
    closely: bool
    """With all of the model's networks, or else with the quick one alone."""


_TELLING_S = 25  # What lies further away moves the log odds by a few hundredths at most.
_FIRST_LOOK, _CLOSE_LOOK = Look(_TELLING_S, False), Look(_TELLING_S, True)
_GLANCE, _ONLY_LOOK = Look(0, False), Look(CONTEXT_S, True)


class Scorer(Protocol):
    def seconds(self, segment: int) -> int: ...

    def answers(
        self, segment: int, wanted: Mask, look: Look, on_seconds: Callable[[float], None] = ...
    ) -> Float32: ...

    def exhibit(self, segment: int, start_s: int, event_s: tuple[int, int]) -> Exhibit | None: ...


@dataclass(frozen=True)
class SecondSearcher:
    scorer: Scorer
    segments: Sequence[Span]
    rule: EventRule
    as_published: bool
    _scored: dict[int, tuple[Float32, Mask, Mask]] = field(default_factory=dict)
    """Each segment's answers so far, the seconds that were tried, and those looked at closely."""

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
        in_two_looks = self.rule.steady_arm and not self.as_published
        if segment not in self._scored:
            rows = np.full((len(Answers._fields), len(wanted)), np.nan, np.float32)
            self._scored[segment] = rows, np.zeros_like(wanted), np.zeros_like(wanted)
            if in_two_looks:
                wanted |= self._suspect_at_a_glance(segment, wanted)
        if not self.as_published:
            wanted = _bridged(events.widened(wanted, _AROUND_CANDIDATE_S), CONTEXT_S)
        (rows, tried, examined), step_s = self._scored[segment], _FOLLOW_STEP_S
        while (wanted := wanted & ~tried).any():
            look = _FIRST_LOOK if in_two_looks else _ONLY_LOOK
            rows[:, wanted] = self.scorer.answers(segment, wanted, look, on_seconds)
            tried |= wanted
            if in_two_looks:
                near = Answers(*rows).worth_a_closer_look(self.rule)
                near = _bridged(events.widened(near, _AROUND_SUSPECT_S), _TELLING_S)
                near &= tried & ~examined
                rows[:, near] = self.scorer.answers(segment, near, _CLOSE_LOOK)
                examined |= near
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
        rows[:, glanced] = self.scorer.answers(segment, glanced, _GLANCE)
        return Answers(*rows).worth_following(self.rule)


def _bridged(wanted: Mask, reach_s: int) -> Mask:
    """Fill the gaps of up to twice the reach."""
    return ~events.widened(~events.widened(wanted, reach_s), reach_s)
