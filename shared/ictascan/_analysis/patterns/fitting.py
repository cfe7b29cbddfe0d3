"""From one patient's lessons to their pattern."""

from collections.abc import Sequence

import numpy as np

from ictascan._analysis.patterns.course import PatternError, median_of_known
from ictascan._analysis.patterns.lesson import Lesson, Map, evenly, from_maps, to_map
from ictascan._analysis.patterns.pattern import MOST_EXAMPLES, Pattern
from ictascan._base.arrays import Float32

# A few blocks fix hundreds of weights, so these are held small.
_INVERSE_PENALTY = 0.003
_LEAST_VARIANCE_DB2 = 4


def fit_pattern(lessons: Sequence[Lesson]) -> Pattern:
    """The same lessons in the same order give the same bytes."""
    channels = list(dict.fromkeys(c for one in lessons if one.seizures for c in one.channels))
    if not channels:
        raise PatternError("A pattern needs a marked seizure on a good channel, and there is none.")
    usual_db = _usual_db(lessons, channels)

    def rises(lesson: Lesson, maps: Sequence[Map]) -> Float32:
        values = from_maps(maps, lesson.channels, channels)
        return values - usual_db if lesson.usual_db is None else values

    seizures = [rises(one, event) for one in lessons for event in one.seizures]
    rejected = [rises(one, event) for one in lessons for event in one.rejected]
    background = np.concatenate([rises(one, one.background) for one in lessons])
    ictal = np.concatenate(seizures)
    if np.isnan(ictal).all():
        raise PatternError("The seizures and the background have no good channel in common.")
    weights = _weights(ictal, np.concatenate([background, *rejected]))
    typical_db = _mean_of_known(ictal)
    if np.nansum(weights.round(5) * typical_db.round(1)) <= 0:
        raise PatternError("The marked seizures do not differ from the background in any band.")
    variance = np.nan_to_num(background).var(axis=0).mean(axis=0) + _LEAST_VARIANCE_DB2
    return Pattern(
        format="ictascan-pattern",
        format_version=1,
        channels=channels,
        seizures=len(seizures),
        brief=bool(np.median([len(blocks) for blocks in seizures]) < 2),
        usual_db=to_map(usual_db),
        spread_db=to_map(np.broadcast_to(np.sqrt(variance), usual_db.shape)),
        weights=to_map(weights, digits=5),
        typical_db=to_map(typical_db),
        examples_db=_examples(seizures),
        rejected_db=_examples(rejected),
    )


def _usual_db(lessons: Sequence[Lesson], channels: list[str]) -> Float32:
    usual = np.concatenate(
        [
            from_maps([one.usual_db] if one.usual_db else one.background, one.channels, channels)
            for one in lessons
        ]
    )
    if not len(usual):
        raise PatternError(
            "A pattern needs some of the patient's EEG outside the seizures, and there is none."
        )
    return median_of_known(usual)


def _weights(ictal: Float32, others: Float32) -> Float32:
    from sklearn.linear_model import LogisticRegression

    rows = np.nan_to_num(np.concatenate([ictal, others]).astype(np.float64))
    regression = LogisticRegression(C=_INVERSE_PENALTY, class_weight="balanced", max_iter=500)
    regression.fit(rows.reshape(len(rows), -1), np.arange(len(rows)) < len(ictal))
    return np.asarray(regression.coef_.reshape(ictal.shape[1:]), np.float32)


def _examples(events: Sequence[Float32]) -> list[Map]:
    """A seizure changes as it goes on, so each stage of it is kept, and its mean."""
    stages = [
        _mean_of_known(part)
        for blocks in events
        for part in (*(blocks[at : at + 2] for at in range(len(blocks) - 1)), blocks)
    ]
    return [to_map(stage) for stage in evenly(np.array(stages), MOST_EXAMPLES)]


def _mean_of_known(maps: Float32) -> Float32:
    count = (~np.isnan(maps)).sum(axis=0)
    return np.asarray(np.nansum(maps, axis=0) / np.where(count, count, np.nan), np.float32)
