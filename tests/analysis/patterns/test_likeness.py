"""Patterns on made-up band levels."""

import numpy as np
import pytest

from ictascan._analysis.patterns.course import PatternError
from ictascan._analysis.patterns.fitting import fit_pattern
from ictascan._analysis.patterns.lesson import lesson_of
from ictascan._analysis.patterns.likeness import likeness
from ictascan._analysis.patterns.similar import peaks, similar_stretches
from tests.support.patient import CHANNELS, course, span


@pytest.fixture(scope="module")
def pattern():
    return fit_pattern([lesson_of(course([600], [1200]), [span(600)], [span(1200)])])


def found(pattern, night):
    alike = peaks(night, likeness(pattern, night).to_seizures, 0.7, 10)
    return sorted((one.onset_s, one.duration_s) for one in alike)


def test_one_seizure_finds_the_others_and_not_what_is_merely_large(pattern):
    night = course([500, 3000], artefacts=[1000], loud=[2000], seed=1)
    assert found(pattern, night) == [(500, 40), (3000, 40)]
    like_rejected = likeness(pattern, night).like_rejected
    assert (like_rejected[100:104] > 0).all() and (like_rejected[50:54] < 0).all()


def test_another_gain_or_order_of_channels_changes_nothing(pattern):
    plain, other = course([500], seed=1), course([500], seed=1, channels=CHANNELS[::-1])
    other.levels_db[:] += 12
    expected = likeness(pattern, plain).to_seizures
    assert likeness(pattern, other).to_seizures == pytest.approx(expected, abs=1e-4)


def test_a_lost_electrode_is_borne_and_the_loss_of_the_focus_is_named(pattern):
    assert found(pattern, course([500], seed=1, channels=CHANNELS[1:6])) == [(500, 40)]
    with pytest.raises(PatternError, match=r"lacks, or has only bad: (channel [012](, |\.)){3}"):
        likeness(pattern, course([500], channels=CHANNELS[3:]))


def test_blocks_in_which_the_focus_is_bad_are_not_alike(pattern):
    night = course([500, 3000], seed=1)
    night.levels_db[:100, :3] = np.nan
    assert np.isfinite(likeness(pattern, night).to_seizures).all()
    assert found(pattern, night) == [(3000, 40)]


def test_bare_clips_teach_and_are_recognised():
    clips = [
        lesson_of(course([0], blocks=4), [span(0)]),
        *(lesson_of(course(blocks=2, seed=seed), []) for seed in (1, 2, 3)),
    ]
    assert found(fit_pattern(clips), course([0], blocks=4, seed=4)) == [(0, 40)]
    assert found(fit_pattern(clips), course(blocks=4, seed=4)) == []
    with pytest.raises(PatternError, match="outside the seizures"):
        fit_pattern(clips[:1])
    with pytest.raises(PatternError, match="needs a marked seizure"):
        fit_pattern(clips[1:])


def test_a_seizure_within_a_rejected_event_is_not_learnt_as_rejected():
    assert lesson_of(course([600]), [span(600)], [span(600, 35)]).rejected == []


def test_what_is_unjudged_is_no_background():
    lesson = lesson_of(course([0, 100], blocks=20), [span(0)], unjudged=[span(100)])
    assert len(lesson.background) == 12
    assert np.max(lesson.background) < 10


def test_a_mark_that_is_like_the_background_makes_no_pattern():
    even = course()
    even.levels_db[:] = 10
    with pytest.raises(PatternError, match="do not differ"):
        fit_pattern([lesson_of(even, [span(600)])])


def test_the_rest_of_a_partly_marked_seizure_is_no_other_one():
    found = similar_stretches(course([500, 540, 2000]), span(530, 10))
    assert found[0].onset_s == 2000
    assert not [one for one in found if 470 < one.onset_s < 610]


def test_similar_stretches_leave_out_what_has_a_verdict():
    night = course([500, 1000, 2000, 3000], artefacts=[1500])
    first = similar_stretches(night, span(500), [span(1000)], [span(1500)])
    assert sorted(one.onset_s for one in first if one.likeness > 0.5) == [2000, 3000]
    assert [one.likeness for one in first] == sorted((one.likeness for one in first), reverse=True)
    assert peaks(course(blocks=0), np.empty(0, np.float32), 0.5, 10) == []
