"""The stretches of a study that are most like one of its seizures."""

from collections.abc import Sequence

import numpy as np

from ictascan._analysis.patterns.course import Course
from ictascan._analysis.patterns.fitting import fit_pattern
from ictascan._analysis.patterns.lesson import lesson_of
from ictascan._analysis.patterns.likeness import likeness
from ictascan._base.arrays import WINDOW_S, Float32
from ictascan._base.record import Span

_LEAST_LIKENESS = 0.25
_EXTENT_RATIO = 0.7
# What comes just before and after a seizure is like it, but is no other one.
APART_S = 30


class Similar(Span):
    likeness: float
    """Up to 1."""


def similar_stretches(
    course: Course,
    example: Span,
    seizures: Sequence[Span] = (),
    rejected: Sequence[Span] = (),
    most: int = 10,
) -> list[Similar]:
    """Return the most alike first, apart from what has a verdict already."""
    pattern = fit_pattern([lesson_of(course, [example], rejected, unjudged=seizures)])
    values = likeness(pattern, course).to_seizures
    values[course.touching(rejected)] = 0
    # A mark may cover only part of its seizure, so each is found whole and then left out.
    known = course.touching([example, *seizures], WINDOW_S)
    found = peaks(course, values, _LEAST_LIKENESS, most + 1 + len(seizures))
    return [one for one in found if not known[course.touching([one])].any()][:most]


def peaks(course: Course, values: Float32, least: float, most: int) -> list[Similar]:
    """Return the stretch around each of the highest values."""
    values, found = values.copy(), list[Similar]()
    while len(found) < most and (values >= least).any():
        peak = int(np.nanargmax(values))
        high = values >= _EXTENT_RATIO * values[peak]
        linked = high[1:] & high[:-1] & (course.start_s[1:] - course.end_s[:-1] < 0.01)
        edges = np.flatnonzero(~np.concatenate([[False], linked, [False]]))
        first, stop = edges[edges <= peak].max(), edges[edges > peak].min()
        onset_s, end_s = float(course.start_s[first]), float(course.end_s[stop - 1])
        alike = round(float(values[peak]), 3)
        found.append(Similar(onset_s=onset_s, duration_s=end_s - onset_s, likeness=alike))
        values[course.touching(found[-1:], APART_S)] = -1
    return found
