"""An operator's commands, on services that run."""

import json
import subprocess

import pytest

from ictascan._pipeline.job import STAGES
from tests.support.inline import holders_of
from tests.support.night import write_recording
from tests.support.processes import BIN, plain_environment, wait_until
from tests.support.servers import as_variables
from tests.support.site import Site


@pytest.fixture(scope="module")
def shared_site(servers, tmp_path_factory):
    with Site(servers, tmp_path_factory.mktemp("site"), topic_partitions=2) as site:
        site.preprocess = site.start_scripted("preprocess")
        site.start_all(("api", "ingest", *STAGES[2:]))
        site.preprocess.await_ready()
        yield site


@pytest.fixture
def site(shared_site):
    yield shared_site
    (shared_site.folder / "gate").unlink(missing_ok=True)


def submit(site, *references, pseudonym="", options=()):
    rows = ["reference,path,pseudonym,patient"]
    for reference in references:
        seed = len(list(site.folder.glob("*.edf")))
        path = write_recording(site.folder / f"{seed}.edf", seed, 20)
        rows.append(f"{reference},{path},{pseudonym},Unread Name")
    (site.folder / "manifest.csv").write_text("\n".join(rows))
    return site.submit(site.folder / "manifest.csv", *options)


def started(service, batch):
    return [one for one in service.lines("started") if one["batch_id"] == batch["batch_id"]]


def hold_in_preprocess(site, *references, **more):
    (site.folder / "gate").touch()
    batch = submit(site, *references, **more)
    site.await_drained(["ingest"])
    site.preprocess.await_that(lambda: started(site.preprocess, batch), "a study in hand")
    return batch


def listed(site, *options):
    done = site.client("list", "--json", *options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)["studies"]


def test_do_urgent_studies_wait_only_for_the_one_in_hand_and_can_i_cancel_the_rest(site):
    night = hold_in_preprocess(site, *"abcde")
    urgent = submit(site, "u1", "u2", options=["--urgent"])
    wait_until(lambda: len(site.messages(site.broker.topics.stage("preprocess", True))) == 2, "it")
    assert site.lag("preprocess", urgent=True) == 2  # What wakes a stage that has no replica.
    assert "being cancelled" in site.client("cancel", night["batch_id"]).stdout
    (site.folder / "gate").unlink()

    assert [one["state"] for one in site.await_complete(urgent)["studies"]] == ["analysed"] * 2
    studies = site.await_complete(night)["studies"]
    order = [one["batch_id"] for one in site.preprocess.lines("started")][-7:]
    assert order == [night["batch_id"], *[urgent["batch_id"]] * 2, *[night["batch_id"]] * 4]
    assert sorted(one["state"] for one in studies) == ["analysed", *["rejected"] * 4]
    assert sum("cancelled" in (one["reason"] or "") for one in studies) == 4
    assert not list(site.store.list_keys("dead-letters"))
    assert site.client("cancel", "0" * 32).returncode == 2


def test_does_submitting_a_cancelled_batch_again_take_it_up(site):
    batch = hold_in_preprocess(site, "f", "g")
    site.client("cancel", batch["batch_id"])
    (site.folder / "gate").unlink()
    site.await_complete(batch)
    again = site.submit(site.folder / "manifest.csv", "--wait")
    assert [one["state"] for one in again["studies"]] == ["analysed"] * 2


def test_can_i_find_a_patient_and_erase_her_while_a_study_is_under_way(site):
    done = submit(site, "HER-1", pseudonym="HER ü&=", options=["--wait"])
    held = hold_in_preprocess(site, "HER-2", "HER-3", options=["--pseudonym", "HER ü&="])
    rows = listed(site, "--pseudonym", "HER ü&=")
    assert [row["state"] for row in rows] == ["preprocess", "preprocess", "analysed"]
    assert listed(site, "--reference", "HER-1") == rows[2:]
    assert listed(site, "--since", rows[0]["submitted"]) == rows[:2]
    assert held["batch_id"] in site.client("list", "--batches", "--limit", "1").stdout

    def erase(answer):
        command = [BIN / "ictascan", "erase", "--pseudonym", "HER ü&="]
        variables = plain_environment() | as_variables(site.client_settings)
        return subprocess.run(command, env=variables, input=answer, capture_output=True, text=True)

    assert erase("").returncode == 1
    assert len(listed(site, "--pseudonym", "HER ü&=")) == 3
    assert erase("yes\n").returncode == 0
    (site.folder / "gate").unlink()
    site.await_drained()
    ids = [row[name] for row in rows for name in ("study_id", "content_id", "analysis_id")]
    left = holders_of(site.store, "HER-", "HER ", "Unread Name", *ids)
    audited = site.request("GET", "/v1/audit?action=erased").json()["entries"]
    assert {one["study_id"] for one in audited} == {row["study_id"] for row in rows}
    assert [key for key in left if not key.startswith("audit/")] == []
    assert site.client("status", done["batch_id"]).returncode == 2
    subjects = {event["subject"] for event in site.events(site.broker.topics.reports)}
    assert not subjects & {row["study_id"] for row in rows[:2]}


def test_am_i_told_when_results_have_gone_or_expired(site, tmp_path):
    batch = submit(site, "lost", "kept", options=["--wait"])
    site.store.delete_folder(f"results/{batch['studies'][0]['study_id']}")
    fetched = site.client("fetch", batch["batch_id"], "--out", tmp_path / "lost")
    assert (fetched.returncode, "no longer whole" in fetched.stdout) == (1, True)
    assert len(list(tmp_path.glob("lost/*/report.json"))) == 1

    assert "Nothing expires" in site.client("expire").stdout
    assert site.client("expire", keep_results_days=1).returncode == 2
    assert json.loads(site.operator("expire", "--json", keep_results_days=1e-9).stdout)["results"]
    fetched = site.client("fetch", batch["batch_id"], "--out", tmp_path / "expired")
    assert (fetched.returncode, "has expired" in fetched.stdout) == (1, True)
    assert listed(site, "--reference", "kept")[0]["state"] == "expired"

    again = site.client("submit", site.folder / "manifest.csv", "--out", tmp_path / "again")
    assert again.returncode == 0, again.stderr
    assert len(list(tmp_path.glob("again/*/report.json"))) == 2


def test_does_a_replica_that_starts_take_the_urgent_study_first(empty_site):
    empty_site.start("api").await_ready()
    submit(empty_site, *"abc")
    urgent = submit(empty_site, "urgent", options=["--urgent"])
    ingest = empty_site.start("ingest")
    first, *_ = ingest.await_that(lambda: ingest.lines("started"), "a study")
    assert first["batch_id"] == urgent["batch_id"]
