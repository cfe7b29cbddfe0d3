"""What one marked study teaches: a few dozen blocks of band levels, without their times."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, StringConstraints, model_validator

from ictascan._analysis.patterns.course import Course, median_of_known
from ictascan._analysis.signal.blocks import BANDS
from ictascan._base.arrays import WINDOW_S, Float32
from ictascan._base.record import Record, Span

Decibels = Annotated[float, Field(ge=-1000, le=1000)]
Map = list[Annotated[list[Decibels], Field(min_length=BANDS, max_length=BANDS)] | None]
"""Channels by bands; null for a channel that was bad."""
Channels = Annotated[
    list[Annotated[str, StringConstraints(max_length=500)]], Field(min_length=1, max_length=1024)
]

_MOST_PER_EVENT = 12
_MOST_EVENTS = 20
_MOST_BACKGROUND = 240
_FEWEST_FOR_USUAL = 3


class Lesson(Record):
    format_version: Literal[1] = 1
    channels: Channels
    usual_db: Map | None
    """Null for a clip with no background. Its maps then hold levels, and otherwise rises."""
    seizures: list[list[Map]]
    rejected: list[list[Map]]
    background: list[Map]

    @model_validator(mode="after")
    def _check_shapes(self) -> Self:
        events = (one for blocks in (*self.seizures, *self.rejected) for one in blocks)
        usual = [] if self.usual_db is None else [self.usual_db]
        check_rows(self.channels, (*usual, *events, *self.background))
        return self


def check_rows(channels: Sequence[str], maps: Sequence[Map]) -> None:
    if any(len(one) != len(channels) for one in maps):
        raise ValueError("a map does not have one row for each channel")


def lesson_of(
    course: Course,
    seizures: Sequence[Span],
    rejected: Sequence[Span] = (),
    unjudged: Sequence[Span] = (),
) -> Lesson:
    background = ~course.touching([*seizures, *rejected, *unjudged])
    has_usual = background.sum() >= _FEWEST_FOR_USUAL
    maps = course.rise_db(background) if has_usual else course.levels_db

    def blocks_of(spans: Sequence[Span], but: Sequence[Span] = ()) -> list[list[Map]]:
        free = ~course.touching(but)
        covered = [own for span in spans if (own := course.covered_s(span) * free).any()]
        return [
            [to_map(one) for one in evenly(maps[s >= min(s.max(), WINDOW_S / 2)], _MOST_PER_EVENT)]
            for s in covered[:_MOST_EVENTS]
        ]

    return Lesson(
        channels=course.channels,
        usual_db=to_map(median_of_known(course.levels_db[background])) if has_usual else None,
        seizures=blocks_of(seizures),
        # A reader may reject an event, and mark the seizure in it with better times.
        rejected=blocks_of(rejected, but=[*seizures, *unjudged]),
        background=[to_map(one) for one in evenly(maps[background], _MOST_BACKGROUND)],
    )


def evenly(rows: Float32, most: int) -> Float32:
    chosen = np.linspace(0, len(rows) - 1, min(len(rows), most)).round().astype(int)
    return np.asarray(rows[chosen])


def to_map(values: Float32, digits: int = 1) -> Map:
    rounded = values.astype(np.float64).round(digits) + 0  # The sum turns -0.0 into 0.0.
    return [None if np.isnan(row).any() else row.tolist() for row in rounded]


def from_maps(maps: Sequence[Map], own: Sequence[str], wanted: Sequence[str]) -> Float32:
    """Return maps by the wanted channels by bands; NaN where a map lacks one."""
    values = np.full((len(maps), len(wanted), BANDS), np.nan, np.float32)
    rows = {name: row for row, name in enumerate(wanted)}
    for number, one in enumerate(maps):
        for name, bands in zip(own, one, strict=True):
            if bands is not None and name in rows:
                values[number, rows[name]] = bands
    return values
