"""From the scores of consecutive seconds to events."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ictascan._analysis.detection.discharges import SPIKE_AND_WAVE_LEVEL
from ictascan._analysis.detection.events import Detection, runs, smooth
from ictascan._analysis.detection.model_card import EventRule
from ictascan._analysis.detection.network import probability
from ictascan._analysis.detection.onsets import from_steepest_rise
from ictascan._base.arrays import WINDOW_S, Float32, Mask
from ictascan._base.record import Span

SHORTEST_EVENT_S = 3

# A steady pattern is often a normal rhythm, so it needs more than the threshold at first, and less
# once it has outlasted overbreathing and the slowing after a seizure.
_BRIEF_S, _BRIEF_LOG_ODDS = 11, -1
_LASTING_S, _LASTING_LOG_ODDS = 421, 1.2
_LEAST_LASTING = 0.6  # With that lift, ordinary EEG comes close to it.
_BEST_OF_LASTING_S = 301  # Status often grows fainter as it goes on.
# Spikes tell a subtle status from the slowing after a seizure, which scores as high.
_LOG_ODDS_PER_DISCHARGE_LEVEL = 4
_NEAR_RATIO = 0.9
_BURST_LOG_ODDS = 2
_BURST_EDGE_LEVEL = 0.55
_SUDDEN_FROM, _SUDDEN_TO, _SUDDEN_S = 0.25, 0.5, range(4, _BRIEF_S)
_LONGEST_ABSENCE_S = 30
_LONGEST_PARTED_S = 400  # Overbreathing ends sooner, and status stays one event.
# The scores of a burst spill over into the seconds beside it.
_BESIDE_BURST_S = 4

_Edges = tuple[int, int]


class Answers(NamedTuple):
    """What is known of each second, from 0 to 1; NaN where it was not scored."""

    evolving: Float32
    """The network's score in the context of the minute around."""
    steady: Float32
    """Its score for the few seconds by themselves."""
    discharge_level: Float32

    def bursts(self) -> list[_Edges]:
        """Return what may be absences. The level misses one with blunt spikes, but it is sudden."""
        measured = _spike_and_wave(self.discharge_level)
        before, after = (np.pad(self.evolving, pad, constant_values=1) for pad in ((2, 0), (0, 2)))
        return measured + [
            (first, stop)
            for first, stop in runs(np.minimum(self.evolving, self.steady) >= _SUDDEN_TO)
            if stop - first in _SUDDEN_S
            and before[first] < _SUDDEN_FROM
            and after[stop + 1] < _SUDDEN_FROM
            and not any(a < stop and first < b for a, b in measured)
        ]

    def if_lasting(self) -> Float32:
        """Return each second's score, should it go on for minutes."""
        steady = _log_odds(self.steady)
        both = (_log_odds(self.evolving) + steady) / 2
        spikes = _LOG_ODDS_PER_DISCHARGE_LEVEL * self.discharge_level
        return probability(np.maximum(steady, both + spikes) + np.float32(_LASTING_LOG_ODDS))

    def if_brief(self, bursts: list[_Edges]) -> Float32:
        """Take the higher of the two arms: a pattern that evolves, or one that holds."""
        scores = self.evolving.copy()
        for first, stop in bursts:
            higher = np.maximum(scores[first:stop], self.steady[first:stop])
            scores[first:stop] = _raised(higher, _BURST_LOG_ODDS)
        return np.maximum(scores, _raised(_held(self.steady, _BRIEF_S), _BRIEF_LOG_ODDS))

    def worth_following(self, rule: EventRule) -> Mask:
        """Return the seconds that could be part of an event of either tier."""
        brief, steady = self._hopeful(rule, rule.follow_ratio)
        return brief | steady

    def worth_a_closer_look(self, rule: EventRule) -> Mask:
        """Return the seconds that come near to making an event of either tier."""
        brief, steady = self._hopeful(rule, _NEAR_RATIO)
        for first, stop in runs(steady):
            steady[first:stop] = stop - first >= _BEST_OF_LASTING_S
        return brief | steady

    def _hopeful(self, rule: EventRule, ratio: float) -> tuple[Mask, Mask]:
        """Return what reaches this share of the lower threshold, and what would if it lasted."""
        least = min(rule.threshold, rule.possible_threshold or 1)
        if not rule.steady_arm:
            return self.evolving >= least * ratio, np.zeros(len(self.evolving), bool)
        brief = smooth(self.if_brief(self.bursts()), rule.smooth_windows)
        votes = np.sign(self.if_lasting() - max(least, _LEAST_LASTING))
        return brief >= least * ratio, smooth(votes, _dips_s(_LASTING_S)) > 0


@dataclass(frozen=True)
class Seconds:
    """The scores of one segment, as the rule compares them with a threshold."""

    segment: Span
    scores: Float32
    """NaN where a second was not scored."""
    lasting: Float32
    """The score of what holds for minutes."""
    bursts: list[_Edges]

    @classmethod
    def of(cls, segment: Span, answers: Answers, rule: EventRule) -> "Seconds":
        if not rule.steady_arm:
            return cls(segment, answers.evolving, np.zeros_like(answers.evolving), [])
        bursts, if_lasting = answers.bursts(), answers.if_lasting()
        whole, best = _held(if_lasting, _LASTING_S), _held(if_lasting, _BEST_OF_LASTING_S)
        lasting = np.maximum(whole, best) * (whole >= _LEAST_LASTING)
        return cls(segment, answers.if_brief(bursts), lasting, bursts)

    def events(self, rule: EventRule) -> list[Detection]:
        scores, follow = self.scores.copy(), rule.threshold * rule.follow_ratio
        # A lasting pattern that is no event by itself must not draw out a seizure within it.
        for first, stop in runs(self.lasting >= follow):
            if self.lasting[first:stop].max() >= rule.threshold:
                scores[first:stop] = np.maximum(scores[first:stop], self.lasting[first:stop])
        smoothed = smooth(scores, rule.smooth_windows)
        spans = _joined(scores >= follow, smoothed, rule)
        parts = [part for span in spans for part in self._apart(span, rule)]
        if rule.steady_arm:
            parts = from_steepest_rise(parts, _log_odds(scores), scores >= rule.threshold)
        return [self._detection(smoothed, *part) for part in parts]

    def _apart(self, span: _Edges, rule: EventRule) -> list[_Edges]:
        """Take absences out of what surrounds them, such as the build-up of overbreathing."""
        first, stop = span
        absences = [
            (max(a, first), min(b, stop))
            for a, b in self.bursts
            if first <= (a + b) // 2 < stop and b - a <= _LONGEST_ABSENCE_S
        ]
        if not absences or stop - first > _LONGEST_PARTED_S:
            return [span]
        rest = np.zeros(len(self.scores), bool)
        rest[first:stop] = True
        for a, b in absences:
            rest[max(a - _BESIDE_BURST_S, 0) : b + _BESIDE_BURST_S] = False
        # A seizure may pass through spike-and-wave, but seldom in several bursts amid much else.
        repeated = len(absences) > 1 and rest.sum() > (stop - first) / 2
        if rest.sum() < WINDOW_S or not (
            repeated or np.nanmedian(self.scores[rest]) < rule.threshold
        ):
            return [span]
        parts = [(a, b) for a, b in runs(rest) if b - a >= WINDOW_S]
        sure = [(a, b) for a, b in parts if np.nanmedian(self.scores[a:b]) >= rule.threshold]
        return sorted(absences + sure)

    def _detection(self, smoothed: Float32, first: int, stop: int) -> Detection:
        window = np.hanning(WINDOW_S + 2)[1:-1]  # Puts a brief event in the middle of its window.
        sums = np.convolve(np.nan_to_num(self.scores[first:stop]), window)
        latest = int(self.segment.duration_s) - WINDOW_S
        return Detection(
            onset_s=self.segment.onset_s + first,
            end_s=min(self.segment.onset_s + stop, self.segment.end_s),
            probability=float(np.nanmax(smoothed[first:stop])),
            peak_s=self.segment.onset_s
            + float(np.clip(first + sums.argmax() - WINDOW_S + 1, 0, latest)),
        )


def _log_odds(scores: Float32) -> Float32:
    return np.asarray(np.log((scores + 1e-6) / (1 - scores + 1e-6)))


def _raised(scores: Float32, log_odds: float) -> Float32:
    return probability(_log_odds(scores) + np.float32(log_odds))


def _joined(high: Mask, smoothed: Float32, rule: EventRule) -> list[_Edges]:
    spans: list[_Edges] = []
    for first, stop in runs(high):
        if stop - first < SHORTEST_EVENT_S or smoothed[first:stop].max() < rule.threshold:
            continue
        if spans:
            # Brief bursts stay apart: a pause is bridged only beside a part that is longer.
            longer_s = max(stop - first, spans[-1][1] - spans[-1][0])
            if first - spans[-1][1] <= min(rule.merge_gap_s, longer_s / 2):
                first = spans.pop()[0]
        spans.append((first, stop))
    return spans


def _spike_and_wave(level: Float32) -> list[_Edges]:
    """The level rises a second before a burst, and falls a second after it."""
    return [
        (first + 1, stop - 1)
        for first, stop in runs(level >= _BURST_EDGE_LEVEL)
        if stop - first - 2 >= SHORTEST_EVENT_S and level[first:stop].max() >= SPIKE_AND_WAVE_LEVEL
    ]


def _held(scores: Float32, held_s: int) -> Float32:
    """Return the highest level that holds for so long around each second, but for short dips."""
    from scipy.ndimage import grey_opening, median_filter

    if len(scores) < held_s:
        return np.zeros_like(scores)
    without_dips = median_filter(np.nan_to_num(scores), _dips_s(held_s), mode="reflect")
    return np.asarray(grey_opening(without_dips, held_s, mode="constant"))


def _dips_s(held_s: int) -> int:
    """Return the span within which most seconds must be high."""
    return held_s // 8 * 2 + 1
