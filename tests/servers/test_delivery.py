"""Studies that are slow, that fail or that kill their worker, and messages that make no sense."""

import json
import re
import signal
import time

import pytest

from ictascan._pipeline.job import STAGES
from ictascan._serving.kafka.broker import Message
from tests.support.night import write_recording
from tests.support.processes import wait_until
from tests.support.site import Site


@pytest.fixture(scope="module")
def shared_site(servers, tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    # One partition, so that a study stands behind each bad one.
    with Site(servers, folder, topic_partitions=1, max_attempts=2, keep_signal=True) as site:
        site.start_scripted("report")
        site.start_all(("api", *STAGES[1:-1]))
        yield site


@pytest.fixture
def site(shared_site):
    """Each test starts its own ingest service."""
    count = len(shared_site.services)
    yield shared_site
    for service in shared_site.services[count:]:
        if service.running:
            service.terminate()
    for name in ("gate", "hang-in-ingest", "die-in-ingest", "raise-in-report"):
        (shared_site.folder / name).unlink(missing_ok=True)
    shared_site.store.delete_folder("dead-letters")


def submit(site, *references):
    rows = ["reference,path"]
    for reference in references:
        seed = len(list(site.folder.glob("*.edf")))
        rows.append(f"{reference},{write_recording(site.folder / f'{seed}.edf', seed, 20)}")
    (site.folder / "manifest.csv").write_text("\n".join(rows))
    return site.submit(site.folder / "manifest.csv")


def states(site, batch):
    return [study["state"] for study in site.await_complete(batch)["studies"]]


def letters_of(site, batch):
    letters = {e["id"]: e["data"] for e in site.events(site.broker.topics.dead_letters)}
    return [
        one for one in letters.values() if (one["job"] or {}).get("batch_id") == batch["batch_id"]
    ]


def test_does_a_study_that_outlasts_the_poll_interval_cause_a_rebalance(site):
    (site.folder / "gate").touch()
    batch = submit(site, "slow")
    ingest = site.start_scripted("ingest", max_poll_interval_s=6)
    ingest.await_that(lambda: ingest.lines("started"), "the study")
    assignments = len(ingest.lines("assigned"))
    time.sleep(14)
    assert ingest.probe("/healthz") == 200
    assert ingest.metric("ictascan_busy") == 1
    assert site.lag("ingest") == 1
    assert (
        site.request("GET", f"/v1/studies/{batch['studies'][0]['study_id']}").json()["state"]
        == "ingest"
    )
    (site.folder / "gate").unlink()
    assert states(site, batch) == ["analysed"]
    assert len(ingest.lines("started")) == 1
    assert len(ingest.lines("assigned")) == assignments


def test_can_i_keep_the_signal(site):
    site.start("ingest")
    before = sum("/signal/" in name for name in site.object_names())
    assert states(site, submit(site, "kept")) == ["analysed"]
    assert sum("/signal/" in name for name in site.object_names()) == before + 1


def test_does_sigterm_hand_back_or_finish_the_study(site):
    (site.folder / "gate").touch()
    batch = submit(site, "first", "second")
    hasty = site.start_scripted("ingest", drain_s=0.5)
    hasty.await_that(lambda: hasty.lines("started"), "the study")
    assert hasty.terminate() == 0
    assert site.lag("ingest") == 2

    patient = site.start_scripted("ingest", drain_s=600)
    [started] = patient.await_that(lambda: patient.lines("started"), "the study")
    assert started["earlier_crashes"] == 0
    patient.send(signal.SIGTERM)
    patient.await_that(lambda: patient.lines("stopping"), "the signal to arrive")
    (site.folder / "gate").unlink()
    assert patient.exit_status() == 0
    assert len(patient.lines("started")) == len(patient.lines("finished")) == 1
    assert site.lag("ingest") == 1

    site.start("ingest")
    assert states(site, batch) == ["analysed", "analysed"]


def test_is_a_study_that_keeps_killing_its_worker_answered_and_can_i_retry_it(site):
    (site.folder / "die-in-ingest").touch()
    (site.folder / "hang-in-ingest").touch()
    batch = submit(site, "die", "hang", "behind")
    ingest = site.start_scripted("ingest")
    for _ in range(2):
        assert ingest.exit_status() == -signal.SIGKILL
        ingest.start()
    ingest.await_that(lambda: len(ingest.lines("started")) == 4, "the study that hangs")
    ingest.kill()
    watchful = site.start_scripted("ingest", stall_timeout_s=3)
    assert watchful.exit_status() == 1
    assert watchful.lines("stalled")
    ingest.start()
    assert states(site, batch) == ["rejected", "rejected", "analysed"]
    assert [letter["kind"] for letter in letters_of(site, batch)] == ["crashed", "crashed"]
    study_id = batch["studies"][0]["study_id"]
    assert (
        "died or stalled 2 times" in site.request("GET", f"/v1/studies/{study_id}").json()["reason"]
    )

    (site.folder / "die-in-ingest").unlink()
    assert "1 dead letter replayed" in site.operator("retry", study_id).stdout
    assert states(site, batch) == ["analysed", "rejected", "analysed"]
    summary = site.request("GET", f"/v1/batches/{batch['batch_id']}/files/batch.json").json()
    assert [study["status"] for study in summary["studies"]].count("analysed") == 2
    events = [e for e in site.events(site.broker.topics.reports) if e["subject"] == study_id]
    assert list({e["id"]: e["data"]["status"] for e in events}.values()) == ["rejected", "analysed"]
    listed = site.operator("retry", "--list").stdout
    assert "1 dead letter waiting" in listed
    assert re.search(r"T[\d:]{8}Z  letter \w{32}  batch \w{32}  study \w{32}\n", listed)


def test_is_a_study_answered_even_if_the_report_stage_fails_on_it(site):
    (site.folder / "raise-in-report").touch()
    batch = submit(site, "raise", "behind")
    site.start("ingest")
    assert states(site, batch) == ["rejected", "analysed"]
    assert {(one["stage"], one["cause"]) for one in letters_of(site, batch)} == {
        ("report", "ValueError.")
    }
    report = site.services[0]
    assert "scripted_stage.py" in report.lines("attempt failed")[0]["trace"][-1]
    assert "Familyname" not in report.log.read_text()

    (site.folder / "raise-in-report").unlink()
    site.await_drained()
    assert site.operator("retry").returncode == 0
    assert states(site, batch) == ["analysed", "analysed"]


def test_do_unreadable_messages_block_the_partition(site):
    batch = submit(site, "before")
    topic = site.broker.topics.stage("ingest")
    good = site.events(topic)[-1]
    nonsense = [
        b"",
        b"\xff\xfe Familyname",
        b"[" * 100_000,
        b" " * 300_000,
        json.dumps(good | {"type": "ictascan.job.queued.v2"}).encode(),
        json.dumps(good | {"data": good["data"] | {"content_id": "../results"}}).encode(),
    ]
    site.broker.send(Message(topic, "key", value) for value in nonsense)
    behind = submit(site, "behind")
    ingest = site.start("ingest")
    assert states(site, batch) == states(site, behind) == ["analysed"]
    causes = [line["cause"] for line in ingest.lines("set aside")]
    assert len(causes) == len(nonsense)
    assert "data.content_id" in causes[-1]
    assert not any(b"Familyname" in m for m in site.messages(site.broker.topics.dead_letters))

    assert "6 dead letters replayed" in site.operator("retry").stdout
    wait_until(lambda: len(ingest.lines("set aside")) == 11, "all but the oversized one")
    assert "5 dead letters discarded" in site.operator("retry", "--discard").stdout
    assert not list(site.store.list_keys("dead-letters"))
