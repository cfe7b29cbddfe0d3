"""Seizures from the annotations inside a recording, such as those of EDF+."""

from collections.abc import Sequence

from ictascan._base.record import Span
from ictascan._learning.labels.words import (
    is_seizure,
    mentions_seizure,
    says_seizure_free,
    seizure_edge,
)
from ictascan._recordings.source import Annotation

_LONGEST_POINT_S = 1


class UnclearLabelsError(Exception):
    """The recording's labels cannot be trusted, so it is left out. The message is a clause."""


def annotated_seizures(annotations: Sequence[Annotation]) -> list[Span] | None:
    """Return None if nothing says whether there are seizures. No text is quoted: it is free."""
    seizures: list[Span] = []
    unexplained_s: list[float] = []
    begun_s: float | None = None
    for mark in sorted(annotations, key=lambda mark: mark.onset_s):
        edge = seizure_edge(mark.text)
        if edge is None and not is_seizure(mark.text.strip(" _-:")):
            unexplained_s += [mark.onset_s] if mentions_seizure(mark.text) else []
            continue
        unexplained_s.append(mark.onset_s)
        if edge != "end":
            whole = mark.duration_s > _LONGEST_POINT_S
            if whole:
                seizures.append(Span(onset_s=mark.onset_s, duration_s=mark.duration_s))
            begun_s = None if whole and edge is None else mark.onset_s
        elif begun_s is not None and begun_s < mark.onset_s:
            seizures.append(Span(onset_s=begun_s, duration_s=mark.onset_s - begun_s))
            begun_s = None
    for time_s in unexplained_s:
        if not any(span.onset_s <= time_s <= span.end_s + _LONGEST_POINT_S for span in seizures):
            raise UnclearLabelsError(
                f"its annotation at {time_s:g} s mentions a seizure but gives no start and end"
            )
    return seizures if seizures or any(says_seizure_free(a.text) for a in annotations) else None
