"""How much each block of a study is like a pattern: about 0 for background, and 1 at most."""

from dataclasses import dataclass

import numpy as np

from ictascan._analysis.patterns.course import Course, PatternError
from ictascan._analysis.patterns.lesson import Map, from_maps
from ictascan._analysis.patterns.pattern import Pattern
from ictascan._base.arrays import Float32

# The channels at hand must carry this much of what sets the seizures apart.
_LEAST_SHARE = 0.5
_MOST_NAMED = 4
# Between these lengths a recording's own background takes over from the pattern's.
_OWN_BACKGROUND_BLOCKS = (18, 48)
_LEVEL_REMOVED = 0.5
_BLOCKS_AT_ONCE = 2000


@dataclass(frozen=True)
class Likeness:
    to_seizures: Float32
    like_rejected: Float32
    """Above 0 where the shape is closer to a rejected event's than to a seizure's."""


def likeness(pattern: Pattern, course: Course) -> Likeness:
    """The mean of the regression's answer and of the match in shape to the nearest example.

    The regression knows the patient's background. The shape keeps large signal from passing.
    """

    def here(*maps: Map) -> Float32:
        return from_maps(maps, pattern.channels, course.channels)

    whole = from_maps([pattern.weights, pattern.typical_db], pattern.channels, pattern.channels)
    parts = np.nansum(whole[0] * whole[1], axis=1)
    usual_db, spread_db, weights, typical_db = here(
        pattern.usual_db, pattern.spread_db, pattern.weights, pattern.typical_db
    )
    parts_here = np.nansum(weights * typical_db, axis=1)
    good = ~np.isnan(course.levels_db[..., 0]) & ~np.isnan(typical_db[:, 0])
    at_hand = good @ parts_here
    enough = at_hand >= max(_LEAST_SHARE * parts.sum(), 1e-6)
    if not enough.any():
        raise PatternError(
            _lacking(pattern, parts, np.array(course.channels)[good.any(axis=0)].tolist())
        )

    rise_db = _rise_db(course, usual_db)
    rise_db[~good] = np.nan
    answer = np.einsum("bcf,cf->b", np.nan_to_num(rise_db), np.nan_to_num(weights))
    answer = (answer / np.where(enough, at_hand, 1)).clip(-1, 1)
    rise_db /= spread_db
    shape, rejected = (
        _match(rise_db, here(*maps) / spread_db)
        for maps in (pattern.examples_db, pattern.rejected_db)
    )
    to_seizures = np.where(enough, (answer + shape) / 2, 0).astype(np.float32)
    if not pattern.brief:
        to_seizures = _lasting(to_seizures, course)
    return Likeness(to_seizures, np.where(enough, rejected - shape.clip(0), 0))


def _lacking(pattern: Pattern, parts: Float32, present: list[str]) -> str:
    ranked = [pattern.channels[row] for row in np.argsort(-parts, kind="stable")]
    if not (lacking := [name for name in ranked if name not in present]):
        return "The pattern's channels are never good at the same time in this recording."
    more = " and others" if len(lacking) > _MOST_NAMED else ""
    return (
        "The pattern rests on channels that this recording lacks, or has only bad: "
        f"{', '.join(lacking[:_MOST_NAMED])}{more}."
    )


def _rise_db(course: Course, usual_db: Float32) -> Float32:
    own = np.float32(np.interp(len(course.start_s), _OWN_BACKGROUND_BLOCKS, (0, 1)))
    rise_db = course.rise_db(np.ones(len(course.start_s), bool))
    return rise_db if own == 1 else own * rise_db + (1 - own) * (course.levels_db - usual_db)


def _match(rises: Float32, examples: Float32) -> Float32:
    """Return each block's best cosine on the channels that both have, less for a smaller rise."""
    if not len(examples):
        return np.zeros(len(rises), np.float32)
    theirs, their_known = _centred(examples)
    best = []
    for first in range(0, len(rises), _BLOCKS_AT_ONCE):
        own, known = _centred(rises[first : first + _BLOCKS_AT_ONCE])
        size = np.sqrt(own**2 @ their_known.T) + 1e-6
        their_size = np.sqrt(known @ (theirs**2).T) + 1e-6
        cosine = own @ theirs.T / (size * their_size)
        best.append((cosine * np.sqrt(np.minimum(size / their_size, 1))).max(axis=1))
    return np.concatenate(best)


def _centred(maps: Float32) -> tuple[Float32, Float32]:
    known = (~np.isnan(maps)).reshape(len(maps), -1).astype(np.float32)
    values = np.nan_to_num(maps).reshape(len(maps), -1)
    mean = values.sum(axis=1, keepdims=True) / known.sum(axis=1, keepdims=True).clip(1)
    return (values - _LEVEL_REMOVED * mean) * known, known


def _lasting(values: Float32, course: Course) -> Float32:
    """Average each block with the better of its neighbours, as an artefact often fills only one."""
    adjoining = np.isclose(course.start_s[1:], course.end_s[:-1], rtol=0, atol=0.01)
    before = np.append(np.nan, np.where(adjoining, values[:-1], np.nan))
    after = np.append(np.where(adjoining, values[1:], np.nan), np.nan)
    better = np.fmax(before, after)
    return np.where(np.isnan(better), values, (values + better) / 2).astype(np.float32)
