"""Expiring and erasing. `LOSS_SEEDS=300` tries more moments."""

import itertools
import os
import random
import time

import pytest

from ictascan._serving.index.queries import StudyQuery
from ictascan._serving.index.study_index import StudyIndex
from ictascan._serving.kafka.broker import Message
from ictascan._serving.removal import erasure
from ictascan._storage import keys
from tests.promises.releases import RELEASES
from tests.support.inline import holders_of
from tests.support.night import IDENTIFIERS, write_recording

SEEDS = int(os.environ.get("LOSS_SEEDS", "8"))
AT_ONCE = 1e-9
EVERYTHING = {"inputs": AT_ONCE, "analyses": AT_ONCE, "results": AT_ONCE}


@pytest.fixture(scope="module")
def recordings(tmp_path_factory):
    """Only the first two have the patient's name in their headers, and the second is broken."""
    folder = tmp_path_factory.mktemp("recordings")
    hers, other = (write_recording(folder / f"{seed}.edf", seed, 20) for seed in range(2))
    (folder / "broken.edf").write_bytes(hers.read_bytes()[:700])
    other.write_bytes(b"0".ljust(8) + b"X X X X".ljust(80) + other.read_bytes()[88:])
    return [hers], [folder / "broken.edf"], [other]


def traces(site, *studies):
    ids = [one for s in studies for one in (s.study_id, s.content_id, s.analysis_id)]
    return holders_of(site.store, *IDENTIFIERS, "HER-", *ids)


def counts(expiry):
    return expiry.inputs, expiry.analyses, expiry.results


def test_is_nothing_of_an_erased_patient_left_anywhere_in_the_bucket(inline, recordings):
    hers, broken, other = recordings
    first = inline.submit((hers, "HER-1", "HER-P"), (broken, "HER-2", "HER-P"), (other, "kept"))
    alone = inline.submit((hers, "HER-1"))
    inline.work()
    study, _, kept = first.studies
    for folder in (
        keys.reviews(study.study_id),
        keys.views(study.content_id),
        keys.patterns("HER-P"),
    ):
        inline.store.put(f"{folder}/one", b"HER-note")
    inline.index.compare_with_store()
    inline.index.save()
    another_replica = StudyIndex(inline.store)
    assert len(another_replica.rows()) == 3
    areas = {key.split("/")[0] for key in traces(inline, *first.studies[:2])}
    assert areas >= {
        "inputs",
        "analyses",
        "results",
        "batches",
        "dead-letters",
        "index",
        "patterns",
    }

    for row in inline.index.find(StudyQuery(pseudonym="HER-P")).studies:
        assert inline.erase(row).files_kept_for == []
    another_replica.save(always=True)
    assert traces(inline, *first.studies[:2]) == []
    assert alone.batch_id not in " ".join(inline.stored("batches"))
    assert [row.reference for row in another_replica.rows()] == ["kept"]
    left = inline.batch(first)
    assert (left.complete, [one.state for one in left.studies]) == (True, ["analysed"])
    assert kept.study_id.encode() in inline.store.get(f"batches/{first.batch_id}/summary/batch.csv")
    assert inline.erase(study).study_id == study.study_id
    assert inline.run((hers, "HER-1")).studies[0].state == "analysed"


@pytest.mark.parametrize("seed", range(SEEDS))
def test_is_a_study_erased_at_whatever_moment(inline, recordings, seed, monkeypatch):
    monkeypatch.setattr(erasure, "_WAIT_FOR_A_STAGE_S", 0)
    chance, requests = random.Random(seed), itertools.count()
    hers, moment = recordings[seed % 4 == 3], chance.randrange(70 if seed % 4 == 3 else 230)
    batch = inline.submit((hers, "HER-1", "HER-P"), (recordings[2], "kept"))
    inline.before_request = lambda: next(requests) == moment and inline.erase(batch.studies[0])
    inline.work()
    if next(requests) <= moment:
        inline.erase(batch.studies[0])
    assert traces(inline, batch.studies[0]) == []
    left = inline.batch(batch)
    assert (left.complete, [one.state for one in left.studies]) == (True, ["analysed"])
    assert [row.reference for row in inline.index.rows()] == ["kept"]


def test_do_files_stay_until_their_last_study_is_erased(inline, recordings):
    one, twin = inline.submit((recordings[0], "HER-1"), (recordings[0], "HER-2")).studies
    inline.work()
    assert inline.erase(one).files_kept_for == [twin.study_id]
    assert inline.study(twin).state == "analysed"
    assert inline.stored("inputs") and inline.stored("analyses")
    assert inline.erase(twin).files_kept_for == []
    assert traces(inline, one, twin) == []


def test_does_anything_expire_unasked_or_before_its_time(inline, recordings):
    inline.run((recordings[0], "A"))
    before = inline.stored()
    assert inline.expire().is_off
    assert counts(inline.expire(inputs=1, analyses=1, results=1)) == (0, 0, 0)
    assert counts(inline.expire(dry_run=True, **EVERYTHING)) == (1, 1, 1)
    assert inline.stored() == before


def test_does_each_kind_expire_whole_and_alone_and_never_a_review(inline, recordings):
    batch = inline.run((recordings[0], "A"), (recordings[1], "broken"))
    study = batch.studies[0]
    inline.store.put(f"{keys.reviews(study.study_id)}/one", b"verdicts")
    assert counts(inline.expire(inputs=AT_ONCE)) == (2, 0, 0)
    assert not inline.stored("inputs", "uploads", "views", "dead-letters")
    assert counts(inline.expire(analyses=AT_ONCE)) == (0, 1, 0)
    assert not inline.stored("analyses")
    assert inline.study(study).state == "analysed"
    assert counts(inline.expire(results=AT_ONCE)) == (0, 0, 2)
    assert counts(inline.expire(**EVERYTHING)) == (0, 0, 0)
    assert not inline.stored("results") and inline.stored("reviews")
    assert [one.expired for one in inline.batch(batch).studies] == [True, True]
    assert [row.state for row in inline.index.rows()] == ["expired", "expired"]
    assert b"analysed," not in inline.store.get(f"batches/{batch.batch_id}/summary/batch.csv")
    assert inline.run((recordings[0], "A")).studies[0].state == "analysed"
    assert inline.index.find(StudyQuery(reference="A")).studies[0].state == "analysed"


def test_does_expiry_take_work_in_hand_or_what_another_study_needs(inline, recordings):
    hers, _, other = recordings
    inline.run((hers, "old"))
    inline.upload(*other)  # Its batch is still to be submitted.
    twin = inline.submit((hers, "twin"))
    assert counts(inline.expire(**EVERYTHING)) == (0, 0, 1)
    inline.work()
    assert inline.batch(twin).studies[0].state == "analysed"
    time.sleep(1.1)  # The store's times are in whole seconds.
    inline.upload(*hers)  # It is being sent once more.
    assert counts(inline.expire(inputs=AT_ONCE, analyses=AT_ONCE)) == (0, 0, 0)


@pytest.mark.parametrize("release", RELEASES, ids=str)
def test_can_i_list_expire_and_erase_what_a_release_stored(inline, release):
    for key, content in release.objects().items():
        inline.store.put(key, content)
    state = release.state()
    studies = [study for batch in state["batches"].values() for study in batch["studies"]]
    rows = inline.index.find(StudyQuery()).studies
    assert {(r.study_id, r.reference, r.state) for r in rows} == {
        (one["study_id"], one["reference"], one["state"]) for one in studies
    }
    assert counts(inline.expire(dry_run=True, **EVERYTHING))[:2] == (0, 0)  # Some are queued.
    for row in rows:
        inline.erase(row)
    inline.broker.send(Message(job["stage"], "", job["value"].encode()) for job in state["queued"])
    inline.work()
    assert {key.split("/")[0] for key in inline.stored()} <= {"models", "erased", "index", "seen"}
    assert holders_of(inline.store, *(row.study_id for row in rows)) == []
