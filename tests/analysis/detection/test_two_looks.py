"""Where does a first look suffice, and where is the whole model asked?"""

from types import SimpleNamespace

import numpy as np
import pytest

from ictascan._analysis.detection.context_frontend import CONTEXT_S
from ictascan._analysis.detection.events import runs
from ictascan._analysis.detection.model_card import EventRule
from ictascan._analysis.search.by_second import SecondSearcher
from ictascan._base.record import Span

SECONDS = 3000
RULE = EventRule(threshold=0.8, possible_threshold=0.4, follow_ratio=0.8, steady_arm=True)


def rows(seconds=slice(0), evolving=0.02, steady=0.02):
    answers = np.full((3, SECONDS), 0.02, np.float32)
    answers[:2, seconds] = [[evolving], [steady]]
    return answers


def searched(first, close, candidate_s=(0, SECONDS), rule=RULE):
    """Return the edges of the events, the stretches looked at closely, and the looks taken."""
    times_examined, looks = np.zeros(SECONDS, int), set()

    def answers(segment, wanted, look, on_seconds=None):
        times_examined[wanted] += look.closely
        looks.add(look)
        return (close if look.closely else first)[:, wanted]

    scorer = SimpleNamespace(seconds=lambda _: SECONDS, answers=answers)
    searcher = SecondSearcher(scorer, [Span(onset_s=0, duration_s=SECONDS)], rule, False)
    scores = searcher.search(0, [Span(onset_s=candidate_s[0], duration_s=candidate_s[1])], print)
    assert times_examined.max() <= 1
    return [(e.onset_s, e.end_s) for e in scores.tiers(rule)[0]], runs(times_examined > 0), looks


@pytest.mark.parametrize("first", [rows(), rows(slice(500, 700), steady=0.45)])
def test_quiet_signal_and_a_faint_rhythm_of_minutes_get_no_close_look(first):
    assert searched(first, rows(slice(None), 0.99))[:2] == ([], [])


def test_the_close_look_decides_both_ways():
    faint, sure = rows(slice(500, 530), 0.38), rows(slice(500, 530), 0.95)
    events, [(first, stop)], _ = searched(faint, sure)
    assert events == [(500, 530)] and 490 < first < 500 and 530 < stop < 540
    assert searched(sure, rows())[0] == []


def test_a_faint_status_is_examined_from_end_to_end_though_one_minute_was_flagged():
    status = slice(500, 2000)
    events, examined, _ = searched(rows(status, steady=0.35), rows(status, steady=0.8), (900, 60))
    assert events == [(500, 2000)] and len(examined) == 1


def test_a_lower_threshold_moves_the_close_look_with_it():
    faint, low = rows(slice(500, 530), 0.2), RULE.model_copy(update={"threshold": 0.2})
    assert searched(faint, faint)[1] == [] != searched(faint, faint, rule=low)[1]


def test_an_older_model_has_one_look_with_all_its_context():
    *_, looks = searched(rows(), rows(), rule=EventRule(threshold=0.6))
    assert looks == {(CONTEXT_S, True)}
