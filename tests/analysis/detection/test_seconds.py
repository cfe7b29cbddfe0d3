"""How do the scores of seconds become events, and possible events?"""

from types import SimpleNamespace

import numpy as np
import pytest

from ictascan._analysis.detection.events import runs
from ictascan._analysis.detection.model_card import EventRule
from ictascan._analysis.detection.seconds import Answers, Seconds
from ictascan._analysis.search.by_second import SecondSearcher
from ictascan._base.record import Span

NAN = np.nan
TWO_ARMS = EventRule(
    threshold=0.85, possible_threshold=0.5, follow_ratio=0.8, merge_gap_s=20, steady_arm=True
)


def edges_by_second(*stretches):
    scores = np.concatenate([np.full(seconds, score, np.float32) for seconds, score in stretches])
    rule = EventRule(threshold=0.7, hop_s=1, smooth_windows=3, merge_gap_s=20)
    segment, nothing = Span(onset_s=100, duration_s=len(scores) - 0.5), np.zeros_like(scores)
    found = Seconds.of(segment, Answers(scores, nothing, nothing), rule).events(rule)
    assert all(100 <= event.peak_s <= 90 + len(scores) for event in found)
    return [(event.onset_s - 100, event.end_s - 100) for event in found]


def test_do_seconds_give_an_onset_and_an_end_to_the_second():
    assert edges_by_second((13, 0), (4, 0.5), (20, 0.9), (9, 0.1)) == [(13, 37)]
    assert edges_by_second((9, NAN), (12, 0.9)) == [(9, 20.5)]


def test_is_a_burst_of_three_seconds_an_event_and_one_of_two_none():
    assert edges_by_second((10, 0.3), (3, 0.9), (10, 0.3), (2, 1), (10, 0.3)) == [(10, 13)]


def test_do_brief_bursts_stay_apart_while_a_seizure_bridges_the_same_pause():
    assert edges_by_second((5, 0.9), (6, 0), (5, 0.9), (5, 0)) == [(0, 5), (11, 16)]
    assert edges_by_second((30, 0.9), (6, 0), (5, 0.9), (5, 0)) == [(0, 41)]


def rows_of(stretches):
    """A stretch is its seconds, its two scores and its level of discharges."""
    return np.array([values for seconds, *values in stretches for _ in range(seconds)], "f4").T


def tiers(*stretches, rule=TWO_ARMS):
    rows = rows_of(stretches)
    whole = [Span(onset_s=0, duration_s=rows.shape[1])]
    scorer = SimpleNamespace(
        seconds=lambda _: rows.shape[1], answers=lambda _, wanted, *__, **___: rows[:, wanted]
    )
    scores = SecondSearcher(scorer, whole, rule, as_published=False).search(0, whole, print)
    return [[(one.onset_s, one.end_s) for one in tier] for tier in scores.tiers(rule)]


def calm(seconds):
    return seconds, 0.02, 0.02, 0.1


def absence(seconds, score=0.99):
    return (1, 0.5, 0.5, 0.6), (seconds, score, score, 0.9), (1, 0.5, 0.5, 0.6)


@pytest.mark.parametrize(
    ("seconds", "steady", "tier"), [(30, 0.97, 0), (30, 0.8, 1), (200, 0.8, 1), (600, 0.8, 0)]
)
def test_does_a_steady_pattern_need_less_once_it_has_lasted(seconds, steady, tier):
    expected = [[], []]
    expected[tier] = [(100, 100 + seconds)]
    assert tiers(calm(100), (seconds, 0.1, steady, 0.3), calm(100)) == expected


def test_is_status_one_event_across_its_dips():
    waves = [(50, 0.2, 0.8, 0.3), (12, 0.1, 0.1, 0.1)] * 20
    assert tiers(*waves, (50, 0.2, 0.8, 0.3)) == [[(0, 1290)], []]


def test_does_an_older_model_keep_to_its_one_arm_and_tier():
    older = EventRule(threshold=0.6)
    assert tiers((600, 0.1, 0.99, 0.9), (20, 0.7, 0.1, 0), rule=older) == [[(600, 620)], []]


def test_does_lasting_slowing_not_draw_out_the_seizure_before_it():
    events, _ = tiers(calm(60), (40, 0.99, 0.9, 0.3), (900, 0.2, 0.55, 0.1))
    assert events == [(60, 100)]


# With more spikes the first would be an event. The second is possible only because it lasts.
@pytest.mark.parametrize("faint", [(600, 0.6, 0.4, 0.1), (600, 0.2, 0.45, 0.1)])
def test_does_a_faint_status_outlive_the_event_within_it(faint):
    assert tiers(faint, (20, 0.95, 0.5, 0.2), faint) == [[(600, 620)], [(0, 600), (620, 1220)]]


def test_is_the_tail_of_a_seizure_no_possible_event():
    assert tiers(calm(60), (40, 0.95, 0.5, 0.2), (50, 0.6, 0.4, 0.1), calm(60)) == [[(60, 100)], []]


@pytest.mark.parametrize("build_up", [0.75, 0.9])
def test_do_absences_stand_apart_from_a_build_up_that_scores_high(build_up):
    theta = (40, build_up, 0.5, 0.4)
    plan = calm(60), theta, *absence(4), theta, *absence(6), theta, calm(60)
    events, _ = tiers(*plan, rule=TWO_ARMS.model_copy(update={"follow_ratio": 0.5}))
    assert {(101, 105), (147, 153)} <= set(events)
    assert len(events) == (2 if build_up < TWO_ARMS.threshold else 5)


def test_does_a_seizure_that_passes_through_spike_and_wave_stay_whole():
    sure = (30, 0.97, 0.9, 0.3)
    assert tiers(calm(60), sure, (12, 0.99, 0.99, 0.9), sure, calm(60)) == [[(60, 132)], []]


def test_does_spike_and_wave_lift_a_doubtful_burst_but_not_one_that_the_network_denies():
    assert tiers(calm(60), *absence(4, 0.55), calm(60), *absence(4, 0.05), calm(60))[0] == [
        (61, 65)
    ]


@pytest.mark.parametrize(
    ("before", "burst", "events"),
    [
        (calm(9), (5, 0.6, 0.7, 0.1), [(69, 74)]),
        ((9, 0.4, 0.4, 0.1), (5, 0.6, 0.7, 0.1), []),
        (calm(9), (3, 0.6, 0.7, 0.1), []),
        (calm(9), (15, 0.6, 0.7, 0.1), []),
        (calm(9), (5, 0.35, 0.9, 0.1), []),
    ],
    ids=["sudden", "gradual", "too brief", "too long", "one answer alone"],
)
def test_is_a_sudden_burst_without_sharp_spikes_an_absence(before, burst, events):
    assert tiers(calm(60), before, burst, calm(60))[0] == events


@pytest.mark.parametrize(("level", "events"), [(0.2, [(100, 700)]), (0.05, [])])
def test_spikes_tell_a_subtle_status_from_lasting_slowing(level, events):
    assert tiers(calm(100), (600, 0.6, 0.45, level), calm(100))[0] == events


def followed(*stretches):
    return runs(Answers(*rows_of(stretches)).worth_following(TWO_ARMS))


def test_is_a_steady_score_followed_only_where_it_could_last():
    faint, unscored = (20, 0.05, 0.4, 0.1), (200, NAN, NAN, NAN)
    assert followed(calm(100), faint, calm(100)) == []
    assert followed(unscored, faint, unscored) == [(200, 220)]
    assert followed(*(faint, faint, calm(12)) * 8, faint) == [(0, 436)]


def test_is_a_burst_followed_that_spike_and_wave_lifts():
    [(first, stop)] = followed(calm(100), (8, 0.25, 0.25, 0.9), calm(100))
    assert first <= 102 and stop >= 106


def test_does_an_event_begin_with_its_faint_start():
    assert tiers(calm(60), (12, 0.45, 0.1, 0.1), (30, 0.9, 0.5, 0.1), calm(60))[0] == [(60, 102)]


def test_does_slowing_before_an_event_not_become_its_start():
    slowing = (40, 0.66, 0.1, 0.1), (10, 0.7, 0.1, 0.1)
    assert tiers(*slowing, (30, 0.99, 0.5, 0.1), calm(60))[0] == [(50, 80)]


def test_is_an_onset_never_put_after_a_second_that_was_sure():
    assert tiers((60, 0.6, 0.1, 0.1), (9, 0.86, 0.1, 0.1), (30, 0.999, 0.5, 0.1))[0] == [(60, 99)]


def test_does_an_onset_never_reach_into_the_event_before_it():
    brief, later = (5, 0.99, 0.1, 0.1), (10, 0.87, 0.1, 0.1)
    [(_, end), (onset, _)] = tiers(calm(60), brief, (7, 0.6, 0.1, 0.1), later, calm(60))[0]
    assert end == 65 < onset


def test_does_ordinary_eeg_not_become_a_possible_event_by_lasting():
    assert tiers((3600, 0.1, 0.26, 0.1)) == [[], []]


def test_does_status_that_grows_fainter_stay_one_event():
    fading = (330, 0.95, 0.9, 0.2), (600, 0.4, 0.5, 0.1)
    assert tiers(calm(60), *fading, calm(60)) == [[(60, 990)], []]
