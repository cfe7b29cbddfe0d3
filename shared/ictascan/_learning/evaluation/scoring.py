"""Counting found seizures and false alarms in one recording, the papers' way and SzCORE's."""

from collections.abc import Callable, Iterable, Sequence
from typing import Literal, NamedTuple

from ictascan._base.record import Span

Scoring = Literal["paper", "szcore"]
PAPER_TOLERANCE_S = 60
_SZCORE_RATE_HZ = 10


class Hits(NamedTuple):
    seizures: int
    found: int
    false_alarms: int


def merged(spans: Iterable[Span]) -> list[Span]:
    """Sort the spans and join those that touch or overlap."""
    joined: list[Span] = []
    for span in sorted(spans, key=lambda span: span.onset_s):
        onset_s, end_s = span.onset_s, span.end_s
        if joined and onset_s <= joined[-1].end_s:
            earlier = joined.pop()
            onset_s, end_s = earlier.onset_s, max(earlier.end_s, end_s)
        joined.append(Span(onset_s=onset_s, duration_s=end_s - onset_s))
    return joined


def near(first: Span, second: Span, tolerance_s: float) -> bool:
    return first.onset_s < second.end_s + tolerance_s and second.onset_s < first.end_s + tolerance_s


def paper_hits(seizures: Sequence[Span], detections: Sequence[Span]) -> Hits:
    """All the detections within 60 s of a seizure are together one true positive."""
    seizures, detections = merged(seizures), merged(detections)
    found = sum(any(near(s, d, PAPER_TOLERANCE_S) for d in detections) for s in seizures)
    false = sum(not any(near(s, d, PAPER_TOLERANCE_S) for s in seizures) for d in detections)
    return Hits(len(seizures), found, false)


def szcore_hits(seizures: Sequence[Span], detections: Sequence[Span]) -> Hits:
    """Score with the `timescoring` package at its defaults, which are SzCORE's."""
    from timescoring.annotations import Annotation
    from timescoring.scoring import EventScoring

    # Time after the last span changes no count.
    end_s = max((span.end_s for span in (*seizures, *detections)), default=0) + 1
    # The package takes spans to be sorted and apart: it cuts one short if the next lies within it.
    reference, hypothesis = (
        Annotation(
            [(span.onset_s, span.end_s) for span in merged(spans)],
            _SZCORE_RATE_HZ,
            round(end_s * _SZCORE_RATE_HZ),
        )
        for spans in (seizures, detections)
    )
    score = EventScoring(reference, hypothesis)
    return Hits(score.refTrue, score.tp, score.fp)


SCORINGS: dict[Scoring, Callable[[Sequence[Span], Sequence[Span]], Hits]] = {
    "paper": paper_hits,
    "szcore": szcore_hits,
}
