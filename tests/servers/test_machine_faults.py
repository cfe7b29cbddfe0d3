"""Faults of the machine, the store or Kafka's bookkeeping, for which no study is to blame."""

import csv
import io
import random
import resource

import psutil
import pytest
from distributed import Client
from kafka import KafkaAdminClient, TopicPartition
from threadpoolctl import threadpool_info, threadpool_limits

from ictascan._analysis.signal.minutes import Minutes
from ictascan._base.outage import OutageError
from ictascan._base.settings.settings import Settings
from ictascan._learning.simulation.recording import simulate
from ictascan._pipeline.features.cluster import run_tasks
from ictascan._pipeline.features.tasks import feature_tasks, measure_signal
from ictascan._pipeline.preprocess import cleaning
from ictascan._pipeline.stage import Context
from ictascan._recordings.study import open_study
from ictascan._serving.batches.inbox_reading import UnreadableObjectError, read_object
from ictascan._serving.kafka.broker import Message
from ictascan._storage.parquet import encode_minutes
from ictascan._storage.s3 import S3Store
from ictascan._storage.signal import StoredSignal
from tests.support.night import write_recording
from tests.support.processes import wait_until
from tests.support.servers import Dask, running


def waits_for(service, words):
    return any(words in line["cause"] for line in service.lines("waiting for a server"))


@pytest.mark.parametrize(("size", "step"), [(10, "PUT"), (17 * 2**20, "POST")])
def test_is_a_write_that_fails_inside_a_200_taken_for_success(servers, proxy, size, step):
    store = S3Store.open(Settings(**servers.settings | {"s3_url": proxy.url}, s3_bucket="probe"))
    proxy.fault = lambda method, path: (
        method == step and "?uploads" not in path and (200, "InternalError")
    )
    with pytest.raises(OutageError, match="did not keep"):
        store.put("failed", random.Random(0).randbytes(size))


def test_does_a_study_wait_out_a_full_store_and_a_full_temporary_folder(empty_site, proxy):
    site = empty_site
    ingest, preprocess = (site.start(name, s3_url=proxy.url) for name in ("ingest", "preprocess"))
    api = site.start("api").await_ready()
    preprocess.await_ready()
    # A limit on the size of its files is the nearest to a full disk that needs no root.
    limit = psutil.Process(preprocess.pid).rlimit
    limit(resource.RLIMIT_FSIZE, (500_000, resource.RLIM_INFINITY))
    proxy.fault = lambda method, path: method == "PUT" and (507, "XMinioStorageFull")
    preprocess.await_that(lambda: preprocess.probe("/readyz") == 503, "an idle replica to notice")
    assert preprocess.metric("ictascan_server_up", server="store") == 0

    recording = write_recording(site.folder / "a.edf", 0, duration_s=600)
    site.submit(recording)
    ingest.await_that(lambda: waits_for(ingest, "store"), "a wait for the store")
    proxy.fault = lambda method, path: None
    preprocess.await_that(lambda: waits_for(preprocess, "temporary folder"), "a wait for room")
    wait_until(lambda: preprocess.metric("ictascan_server_up", server="scratch") == 0, "the gauge")
    assert (preprocess.probe("/readyz"), preprocess.probe("/healthz")) == (503, 200)
    wait_until(lambda: api.metric("ictascan_studies_waiting", stage="preprocess"), "the backlog")

    limit(resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY, resource.RLIM_INFINITY))
    [finished] = preprocess.await_that(lambda: preprocess.lines("finished"), "the study")
    assert finished["outcome"] == "done"
    assert not preprocess.lines("attempt failed") and not ingest.lines("attempt failed")


def test_do_three_kills_reject_a_healthy_study_and_is_it_read_more_than_once(empty_site, proxy):
    site = empty_site
    (site.folder / "gate").touch()
    ingest = site.start_scripted("ingest", s3_url=proxy.url, session_timeout_s=2)
    preprocess = site.start("preprocess", s3_url=proxy.url)
    site.start("api").await_ready()
    site.submit(recording := write_recording(site.folder / "a.edf", 0, duration_s=600))
    for kills in range(3):
        ingest.await_that(lambda kills=kills: len(ingest.lines("started")) > kills, "the study")
        ingest.kill()
        ingest.start()
    (site.folder / "gate").unlink()
    preprocess.await_that(lambda: preprocess.lines("finished"), "the study")
    assert ingest.lines("started")[-1]["earlier_crashes"] == 3
    assert preprocess.lines("finished")[0]["outcome"] == "done"
    read = sum(count for path, count in proxy.bytes_read.items() if "/inputs/" in path)
    assert read == recording.stat().st_size


def test_does_an_emptied_topic_without_offsets_count_as_lag(empty_site):
    site, topic = empty_site, empty_site.broker.topics.stage("ingest")
    site.broker.create_topics()
    site.broker.send(Message(topic, str(number), b"old") for number in range(20))
    wait_until(lambda: len(site.messages(topic)) == 20, "the messages")
    with KafkaAdminClient(bootstrap_servers=site.settings["kafka_servers"]) as admin:
        admin.delete_records({TopicPartition(topic, number): -1 for number in range(4)})
    assert site.lag("ingest") == 20
    ingest = site.start("ingest")
    site.await_drained(["ingest"])
    assert not ingest.lines("set aside")


def test_is_an_unreadable_object_in_the_inbox_only_that_studys_problem(empty_site, proxy):
    site = empty_site
    site.store.create_bucket()
    for name in ("archived.edf", "denied.edf", "failing.edf", "good.edf"):
        site.store.put(f"inbox/{name}", name.encode())
    site.store.put("inbox/manifest.csv", b"reference,path,pseudonym\nG,good.edf,HER-P\n")
    faults = {
        "archived": (403, "InvalidObjectState"),
        "denied": (403, "AccessDenied"),
        "failing": (500, "InternalError"),
    }
    proxy.fault = lambda method, path: faults.get(path.partition("/inbox/")[2].removesuffix(".edf"))

    def scan():
        done = site.operator("submit", "--inbox", s3_url=proxy.url, inbox_settle_s=0, patience_s=5)
        assert done.returncode == 0, done.stderr
        return done.stderr

    assert '"submitted": 4' in scan()
    [receipt] = site.store.list_keys("inbox/receipts")
    rows = csv.DictReader(io.StringIO(site.store.get(receipt).decode()))
    causes = {row["path"]: row["problem"].partition(": ")[2] for row in rows}
    assert causes == {
        "inbox/archived.edf": "it is archived; restore it.",
        "inbox/denied.edf": "access to it is denied.",
        "inbox/failing.edf": "the store fails on it.",
        "inbox/good.edf": "",
    }
    del faults["archived"]
    assert '"submitted": 1' in scan()
    assert len(site.events(site.broker.topics.stage("ingest"))) == 2

    site.start("api").await_ready()
    assert site.client("erase", "--pseudonym", "HER-P", "--yes").returncode == 0
    assert b"good.edf" not in site.store.get(receipt)


@pytest.mark.parametrize("name", ["inbox/./a.edf", "inbox/x/../a.edf"])
def test_is_another_object_read_in_place_of_one_with_dots_in_its_key(inline, name):
    inline.store.put("inbox/a.edf", b"another patient")
    with pytest.raises(UnreadableObjectError, match="rename it"):
        read_object(inline.store, name, lambda: inline.store.read(name))


def test_do_the_features_depend_on_the_blas_threads_of_a_dask_worker(servers, tmp_path):
    store = S3Store.open(Settings(**servers.settings, s3_bucket="probe"))
    simulate(600, seed=0).write_edf(tmp_path / "a.edf")
    with open_study([tmp_path / "a.edf"], Settings()) as recording:
        signal = StoredSignal(
            store, "blas", cleaning.preprocess(recording, Settings(), store, "blas")
        )
    with threadpool_limits(1, "blas"):
        expected = encode_minutes(measure_signal(signal, "power"))
    dask = Dask(tmp_path, servers.s3.settings, worker_count=1)
    dask.workers[0].variables |= {"OPENBLAS_NUM_THREADS": "2", "OMP_NUM_THREADS": "2"}
    with running(*dask.processes):
        dask.await_ready()
        context = Context(store, Settings(dask_scheduler=dask.address))
        found = Minutes.join(run_tasks(feature_tasks(signal, "power"), context))
        with Client(dask.address, set_as_default=False) as client:
            [libraries] = client.run(threadpool_info).values()
    assert encode_minutes(found) == expected
    assert {one["num_threads"] for one in libraries if one["user_api"] == "blas"} == {1}
