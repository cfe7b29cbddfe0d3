"""The list of studies, as replicas that start, stop and miss things see it."""

from datetime import UTC, datetime

import pytest

from ictascan._serving.batches.requests import BatchRequest, StudyRequest
from ictascan._serving.index.queries import PageQuery, StudyQuery
from ictascan._serving.index.study_index import StudyIndex
from tests.support.night import write_recording


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    return [write_recording(tmp_path_factory.mktemp("index") / "a.edf", 0, 20)]


def references(index, **query):
    return [row.reference for row in index.find(StudyQuery(**query)).studies]


def test_does_paging_give_each_study_once_while_new_ones_come(inline):
    def submit(*names):
        studies = [StudyRequest(reference=name, problem="Not sent.") for name in names]
        inline.intake.submit(BatchRequest(studies=studies))

    submit(*"abcde")
    submit(*"fg")
    seen, cursor = [], None
    for late in "xyz":
        page = inline.index.find(StudyQuery(limit=3, cursor=cursor))
        seen, cursor = seen + [row.reference for row in page.studies], page.next
        submit(late)
    assert (sorted(seen[:2]), sorted(seen[2:]), cursor) == ([*"fg"], [*"abcde"], None)
    assert [one.studies for one in inline.index.find_batches(PageQuery()).batches] == [
        1,
        1,
        1,
        2,
        5,
    ]


def test_does_since_find_a_study_that_was_sent_before_and_finished_after(inline, recording):
    inline.run((recording, "done"))
    inline.submit((recording, "slow"))
    inline.work(until="verify")
    assert references(inline.index, state="verify") == ["slow"]
    away = datetime.now(UTC)
    assert references(inline.index, since=away) == []
    inline.work()
    for index in (inline.index, StudyIndex(inline.store)):
        assert references(index, since=away, state="analysed") == ["slow"]


def test_is_a_pseudonym_kept_when_left_out_and_replaced_when_given(inline, recording):
    inline.run((recording, "A", "P1"), (recording, "B", "P1"))
    inline.submit((recording, "A"), (recording, "B", "Pe\u0301 "))
    assert references(inline.index, pseudonym="P1") == ["A"]
    assert references(inline.index, pseudonym="Pé") == ["B"]
    assert "P1" not in str([message.value for message in inline.broker.jobs] + inline.broker.events)


@pytest.mark.parametrize("lost", ["nothing", "index/snapshot", "index/changes", "index", "studies"])
def test_does_a_new_replica_list_the_same_whatever_is_lost(inline, recording, lost):
    inline.run((recording, "A", "P"))
    inline.index.save()
    inline.submit((recording, "B"))
    inline.work(until="screen")
    inline.store.delete(key for key in inline.stored() if key.startswith(lost))
    fresh = StudyIndex(inline.store)
    fresh.read_all()
    assert [(row.reference, row.pseudonym, row.state, row.analysed_s) for row in fresh.rows()] == [
        ("B", None, "screen", None),
        ("A", "P", "analysed", 20),
    ]


@pytest.mark.parametrize("name", ["report.json", "report.html"])
def test_is_a_study_whose_result_was_deleted_listed_as_analysed(inline, recording, name):
    [study] = inline.run((recording, "A")).studies
    assert references(inline.index, state="analysed") == ["A"]
    inline.store.delete([f"results/{study.study_id}/{name}"])
    if name != "report.json":  # A list looks for that one alone.
        inline.study(study)
    assert references(inline.index, state="analysed") == []
    assert "no longer" in inline.index.rows()[0].reason
