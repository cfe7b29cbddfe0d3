"""Objects that go from the store, or change in it. `LOSS_SEEDS=300` tries more moments."""

import itertools
import json
import os
import random
from datetime import timedelta

import pytest

from ictascan._base.outage import Patience
from ictascan._pipeline import submission
from ictascan._pipeline.ingest import work as ingest
from ictascan._serving.batches import inbox, status
from ictascan._serving.index.queries import StudyQuery
from ictascan._serving.worker.dead_letters import StoredLetters
from ictascan._storage.store import MissingObjectError
from tests.support.inline import InlineSite, two_files

SEEDS = int(os.environ.get("LOSS_SEEDS", "12"))


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return two_files(tmp_path_factory.mktemp("study"))


def results(site):
    return {key: site.store.get(key) for key in site.stored("results")}


@pytest.fixture(scope="module")
def undisturbed(lone_s3, files):
    """The results of a study and its twin, and how many requests the stages made for them."""
    site, requests = InlineSite(lone_s3), itertools.count()
    site.before_request = lambda: next(requests)
    batch = site.run((files, "A"), (files, "twin"))
    assert site.report(batch.studies[0])["recording"]["analysed_s"] == 40
    return results(site), next(requests)


def assert_is_right(site, study, right):
    wanted = {key: content for key, content in right.items() if study.study_id in key}
    assert {key: site.store.get(key) for key in wanted} == wanted
    assert len(site.study(study).files) == len(wanted)


@pytest.mark.parametrize("seed", range(SEEDS))
def test_whatever_object_goes_whenever_is_the_study_right_or_truly_rejected(
    inline, files, undisturbed, seed, monkeypatch
):
    right, request_count = undisturbed
    chance, requests, lost = random.Random(seed), itertools.count(), []
    moment = chance.randrange(round(1.1 * request_count))
    monkeypatch.setattr(status, "_SUMMARY_GRACE", timedelta(seconds=-5))
    # Half the time it is treated as a large study, which ingest does not open.
    monkeypatch.setattr(ingest, "_SMALL_BYTES", chance.choice([0, 2**20]))

    def lose_one():
        area = chance.choice(
            sorted({key.split("/")[0] for key in inline.stored()}) + ["analyses"] * 3
        )
        lost.append(chance.choice(inline.stored(area) or inline.stored("inputs")))
        inline.store.delete(lost)

    batch = inline.submit((files, "A"), (files, "twin"))
    inline.before_request = lambda: next(requests) == moment and lose_one()
    inline.work()
    if not lost:
        lose_one()

    if lost[0].endswith("/studies.json"):
        with pytest.raises(MissingObjectError):
            inline.batch(batch)
    else:
        seen = inline.batch(batch)
        assert seen.complete and len(seen.files) == 4, lost
        assert [one.state for one in seen.studies] == [inline.study(s).state for s in seen.studies]
    for study in map(inline.study, batch.studies):
        if study.state == "analysed":
            assert_is_right(inline, study, right)
        else:
            assert lost[0].startswith(("inputs/", "models/", f"results/{study.study_id}")), study
            assert study.state == "rejected" and "no longer" in study.reason, lost
    assert "bad_recording" not in [one.data.kind for one in StoredLetters(inline.store).waiting()]

    again = inline.run((files, "A"), (files, "twin"))
    assert again.complete
    assert results(inline) == right, lost
    assert [row.state for row in inline.index.find(StudyQuery()).studies] == ["analysed"] * 2


@pytest.mark.parametrize("declared", [True, False])
@pytest.mark.parametrize("harm", ["lost", "changed"])
def test_is_a_study_with_a_harmed_file_never_analysed(inline, files, harm, declared):
    batch = inline.submit((files, "A"))
    key = inline.stored("inputs")[0]
    if harm == "lost":
        inline.store.delete([key])
    else:
        inline.store.put(key, inline.store.get(key)[:-2] + b"!!")
    if not declared:
        inline.store.delete_folder("uploads")
    inline.work()
    [study] = inline.batch(batch).studies
    assert study.state == "rejected"
    assert "in the store; send the study again" in study.reason
    if (harm, declared) == ("changed", False):  # Only a declaration tells which file it is.
        inline.run((files, "A"))
    [study] = inline.run((files, "A")).studies
    assert inline.report(study)["recording"]["analysed_s"] == 40


def test_is_a_partly_expired_analysis_made_again_for_a_new_reference(inline, files):
    inline.run((files, "first"))
    for number, key in enumerate(inline.stored("analyses")):
        inline.store.delete([key])
        [study] = inline.run((files, f"later {number}")).studies
        assert study.state == "analysed", key


def test_does_a_removed_result_keep_its_batch_open(inline, files, tmp_path):
    batch = inline.submit((files, "early"), (two_files(tmp_path, seed=1), "late"))
    inline.work(until="report")
    late = inline.broker.jobs.pop()
    inline.work()
    inline.store.delete_folder("results")
    inline.broker.jobs.append(late)
    inline.work()
    assert [study.state for study in inline.batch(batch).studies] == ["rejected", "analysed"]
    totals = inline.broker.events[-1]["data"]
    assert (totals["analysed"], totals["rejected"]) == (1, 1)


def as_the_first_release_left_it(site, files, monkeypatch):
    """Two references to a study, both analysed while its second file was missing."""
    with monkeypatch.context() as unchecked:
        unchecked.setattr(submission, "ANALYSIS_REVISION", 1)
        unchecked.setattr(site.theirs, "links_files", True)
        batch = site.submit((files, "A"), (files, "twin"))
        site.store.delete([site.stored("inputs")[1], *site.stored("uploads")])
        site.work()
    site.store.delete(key for key in site.stored() if key.endswith(("checked", "answered")))
    for key in site.stored("studies"):
        record = json.loads(site.store.get(key))
        first = {name: record[name] for name in ("study_id", "reference", "batch_id")}
        site.store.put(key, json.dumps(first).encode())
    assert site.report(batch.studies[0])["recording"]["analysed_s"] == 20
    return batch.studies


@pytest.mark.parametrize("revision", [1, 99])
def test_does_sending_it_again_mend_a_result_of_the_first_release(
    inline, files, monkeypatch, revision
):
    old_studies = as_the_first_release_left_it(inline, files, monkeypatch)
    monkeypatch.setattr(submission, "ANALYSIS_REVISION", revision)
    for old in old_studies:
        [new] = inline.submit((files, old.reference)).studies
        assert inline.study(new).state == "ingest"
        inline.work()
        assert (new.study_id == old.study_id) == (revision == 1)
        for study in (old, new):
            assert inline.study(study).state == "analysed"
            assert inline.report(study)["recording"]["analysed_s"] == 40
        told = {e["id"]: e["data"] for e in inline.broker.events if e["subject"] == old.study_id}
        assert [one["mended"] for one in told.values()] == [False, True]


def test_does_the_next_scan_mend_a_study_from_the_inbox(inline, files, monkeypatch):
    def scan():
        settings = inline.settings.model_copy(update={"inbox_settle_s": 0})
        batches = list(inbox.InboxScan(settings, Patience(0, print)).run())
        return [study for batch in batches for study in batch.studies]

    monkeypatch.setattr(inbox, "Broker", lambda settings: inline.broker)
    inline.store.put_file("inbox/a.edf", files[0])
    [study] = scan()
    inline.store.delete_folder("inputs")
    inline.work()
    assert inline.study(study).state == "rejected"
    assert scan() == [study]
    inline.work()
    assert inline.study(study).state == "analysed"
    assert scan() == inline.stored("dead-letters") == []


def test_does_a_study_seem_queued_for_ever_once_its_batch_and_result_are_gone(inline, files):
    [study] = inline.run((files, "A")).studies
    inline.store.delete(inline.stored("batches", "results"))
    record = {"study_id": study.study_id, "batch_id": "0" * 32}
    inline.store.put(f"studies/{study.study_id}.json", json.dumps(record).encode())
    assert "no longer" in inline.study(study).reason
