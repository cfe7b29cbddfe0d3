"""The list of studies, as replicas that start, stop and miss things see it."""

import itertools
import json
from dataclasses import asdict
from datetime import UTC, datetime, timedelta

import pytest

from ictascan._base.outage import OutageError
from ictascan._serving.batches.requests import BatchRequest, StudyRequest
from ictascan._serving.index import study_index
from ictascan._serving.index.queries import PageQuery, StudyQuery
from ictascan._serving.index.study_index import StudyIndex
from ictascan._serving.worklist import WorklistQuery, worklist
from ictascan._storage.keys import INDEX_SNAPSHOT
from ictascan_services.cli.remote import study_line
from tests.support.inline import InlineSite
from tests.support.night import write_recording
from tests.support.old_archive import fill, released_report
from tests.support.reported import event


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


def test_does_a_resent_study_stay_urgent(inline, recording):
    inline.submit((recording, "A"), urgent=True)
    inline.broker.jobs.clear()
    inline.submit((recording, "A"), (recording, "B"))
    assert [".urgent." in message.topic for message in inline.broker.jobs] == [True, False]
    inline.work()
    for index in (inline.index, StudyIndex(inline.store)):
        assert {row.reference: row.urgent for row in index.rows()} == {"A": True, "B": False}


def test_does_possible_status_lead_even_from_an_earlier_releases_index(inline, recording):
    names = ("quiet", "doubtful", "seizure", "status")
    _, doubtful, seizure, status = inline.run(*((recording, name) for name in names)).studies
    inline.submit((recording, "urgent"), urgent=True)
    inline.work()
    inline.rewrite_report(doubtful, possible_events=[event(0, 15)])
    inline.rewrite_report(seizure, events=[event(0, 400, 0.99)])
    inline.rewrite_report(status, events=[event(n * 100, 61, 0.6) for n in range(12)])
    rows = inline.index.rows()
    listed = worklist(rows, WorklistQuery(after=seizure.study_id))
    assert [(r.reference, r.possible_status, r.possible_events) for r in listed.studies] == [
        ("status", True, 0),
        ("urgent", False, 0),
        ("seizure", False, 0),
        ("doubtful", False, 1),
        ("quiet", False, 0),
    ]
    assert listed.next_unread == status.study_id
    assert "12 events  possible status epilepticus" in study_line(listed.studies[0])
    assert "1 possible event" in study_line(listed.studies[3])

    inline.run((recording, "status"))
    told = inline.broker.events[-2]["data"]
    assert (told["possible_status"], told["longest_event_s"], told["possible_events"]) == (
        True,
        61,
        0,
    )
    assert told["burden"] == {"seizure_s": 732, "most_in_an_hour_s": 732, "possible_status": True}
    assert told["doubtful_status"] is False

    inline.rewrite_report(doubtful, possible_events=[event(0, 600)])
    inline.run((recording, "doubtful"))
    told = inline.broker.events[-2]["data"]
    assert (told["possible_status"], told["doubtful_status"]) == (False, True)

    new = {"possible_status", "seizure_s", "most_in_an_hour_s", "possible_events"}
    then = [{k: v for k, v in asdict(row).items() if k not in new} for row in rows]
    snapshot = {"format_version": 1, "time": datetime.now(UTC), "batches": {}, "stale": []}
    inline.store.delete_folder("index")
    inline.store.put(
        "index/snapshot.json", json.dumps(snapshot | {"studies": then}, default=str).encode()
    )
    upgraded = StudyIndex(inline.store)
    assert {r.reference: r.possible_status for r in upgraded.rows()} == {
        name: name == "status" for name in (*names, "urgent")
    }
    upgraded.save(always=True)
    assert inline.stored("index") == [INDEX_SNAPSHOT]
    assert StudyIndex(inline.store).rows() == upgraded.rows()


def test_does_next_unread_go_back_for_doubtful_status(inline, recording):
    names = ("doubtful", "seizure", "quiet")
    doubtful, seizure, _ = inline.run(*((recording, name) for name in names)).studies
    inline.rewrite_report(doubtful, possible_events=[event(0, 600)])
    inline.rewrite_report(seizure, events=[event(0, 30)])
    listed = worklist(inline.index.rows(), WorklistQuery(after=seizure.study_id))
    assert listed.next_unread == doubtful.study_id


def test_does_since_find_a_signature_after_a_rebuild(inline, recording, monkeypatch):
    signed, _ = inline.run((recording, "signed"), (recording, "unread")).studies
    away = datetime.now(UTC)
    inline.judge(signed)
    inline.sign(signed)
    inline.store.delete_folder("index")
    # As in a large and old archive, where only the studies that have a review are asked for it.
    monkeypatch.setattr(study_index, "_READ_IN_A_STEP", 1)
    monkeypatch.setattr(study_index, "LONGEST_DELAY", timedelta(0))
    (rebuilt := StudyIndex(inline.store)).catch_up()
    assert references(rebuilt, since=away) == ["signed"]


@pytest.fixture(scope="module")
def archive(lone_s3):
    site = InlineSite(lone_s3)
    fill(site.store, range(48), batch_studies=4)
    return site


def counting(site):
    requests = itertools.count()
    site.before_request = lambda: next(requests) and None
    return requests


def test_does_a_slow_first_pass_end_and_say_so_until_then(archive, monkeypatch):
    """Each step takes longer than the changes are kept, and the process dies after every third."""
    archive.store.delete_folder("index")
    monkeypatch.setattr(study_index, "_CHANGES_KEPT", timedelta(0))
    monkeypatch.setattr(study_index, "_READ_AT_ONCE", 4)
    monkeypatch.setattr(study_index, "_READ_IN_A_STEP", 8)
    index, unread = StudyIndex(archive.store), []
    with pytest.raises(OutageError, match="still being read"):
        index.find(StudyQuery(pseudonym="P"))
    with pytest.raises(OutageError, match="entries are left"):
        index.read_all(most_s=0)
    for step in range(1, 10):
        if index.catch_up(most_s=0):
            break
        answers = index.find(StudyQuery(limit=1)), index.find_batches(PageQuery())
        if index.unread:
            assert all(answer.incomplete for answer in answers)
            assert worklist(index.rows(), WorklistQuery()).incomplete
        unread.append(index.unread)
        if step % 3 == 0:
            index.save()
            index = StudyIndex(archive.store)
    else:
        pytest.fail(f"The pass never ends: {unread}")
    page = index.find(StudyQuery())
    assert len(unread) > 3 and not page.incomplete
    assert [row.analysed_s for row in page.studies] == [
        released_report()["recording"]["analysed_s"]
    ] * 48
    assert page.studies[0].possible_status is False


def test_does_expiry_with_nothing_due_ask_about_each_study_or_batch(archive):
    archive.index.read_all()
    archive.index.save(always=True)
    archive.index, requests = StudyIndex(archive.theirs), counting(archive)
    expiry = archive.expire(store=archive.theirs, inputs=9999, analyses=9999, results=9999)
    assert (expiry.results, expiry.held_back) == (0, [])
    assert next(requests) < 20
