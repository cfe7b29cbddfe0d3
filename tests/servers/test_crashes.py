"""The same night, with SIGKILL for every process in turn. Each must end as the quiet one did."""

import json
import os
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import psutil
import pytest
from distributed import Client

from ictascan._pipeline.job import STAGES
from tests.support.night import assert_one_result_each
from tests.support.processes import BIN, Process, wait_until
from tests.support.servers import as_variables, running
from tests.support.site import Site


@pytest.fixture
def site(servers, dask, tmp_path):
    with Site(servers, tmp_path, dask_scheduler=dask.address) as site:
        yield site


def freeze(process):
    process.send(signal.SIGSTOP)
    state = psutil.Process(process.pid).status
    wait_until(lambda: state() == psutil.STATUS_STOPPED, "it to stop", every_s=0.001)


def freeze_in_mid_work(service):
    """Stop a service between its `started` and `finished` lines; return the study in hand."""

    def in_hand():
        lines = service.lines("started", "finished")
        return lines and lines[-1]["message"] == "started" and lines[-1]["study_id"]

    def caught():
        if in_hand():
            freeze(service)
            if study_id := in_hand():
                return study_id
            service.send(signal.SIGCONT)
        return None

    return wait_until(caught, f"work in {service.log}", every_s=0.005)


def kill_in_mid_work(service):
    study_id = freeze_in_mid_work(service)
    service.kill()
    service.start()
    return study_id


def test_is_nothing_lost_when_every_service_is_killed_in_mid_work(site, night, tmp_path):
    services = site.start_all()
    command = [BIN / "ictascan", "submit", night.folder, "--json"]
    client = Process(command, tmp_path / "client.log", as_variables(site.client_settings))
    with ThreadPoolExecutor(len(STAGES)) as pool, running(client):
        cut_off = {stage: pool.submit(kill_in_mid_work, services[stage]) for stage in STAGES}
        api = services["api"]
        wait_until(lambda: '"PUT"' in api.log.read_text(), "the first upload", every_s=0.005)
        api.kill()
        api.start()
        client.exit_status()
    output = client.log.read_text()
    assert "Trying again" in output
    assert_one_result_each(site, json.loads(output[output.index("{\n") :]), night)
    for stage, study_id in cut_off.items():
        starts = [s for s in services[stage].lines("started") if s["study_id"] == study_id.result()]
        assert 1 in [start["earlier_crashes"] for start in starts]


def assert_it_waits_for(server, service):
    def says_so():
        return any(server in line["cause"] for line in service.lines("waiting for a server"))

    service.await_that(says_so, f"a wait for {server}")
    service.await_that(lambda: service.probe("/readyz") == 503, "unreadiness")
    assert service.probe("/healthz") == 200


@contextmanager
def killed(*processes):
    try:
        for process in processes:
            process.kill()
        yield
    finally:
        for process in processes:
            process.start()


def test_is_nothing_lost_when_the_servers_are_killed(site, servers, dask, night):
    features = site.start_all(("api", *STAGES[1:]))["features"]
    batch = site.submit(night.folder)

    with Client(dask.address, set_as_default=False) as scheduler, ExitStack() as thaw:
        scheduler.wait_for_workers(len(dask.workers))
        pids = scheduler.run(os.getpid)
        # Stopped workers are given tasks and cannot finish them.
        for worker in dask.workers:
            thaw.callback(worker.send, signal.SIGCONT)
            freeze(worker)

        freeze_in_mid_work(ingest := site.start("ingest"))
        with killed(servers.s3):
            ingest.send(signal.SIGCONT)
            assert_it_waits_for("store", ingest)
            assert site.request("GET", f"/v1/batches/{batch['batch_id']}").status == 503
        servers.s3.await_ready()

        def busy_pids():
            return [pids[address] for address, tasks in scheduler.processing().items() if tasks]

        pid = wait_until(busy_pids, "a task on a worker")[0]
        next(worker for worker in dask.workers if worker.pid == pid).kill()
    wait_until(lambda: features.lines("finished"), "the other worker's result", every_s=0.005)

    freeze_in_mid_work(features)
    with ExitStack() as kafka_away:
        with killed(*dask.processes):
            features.send(signal.SIGCONT)
            assert_it_waits_for("Dask", features)
            # The study in hand is now sure to be finished while the broker is dead.
            kafka_away.enter_context(killed(servers.kafka))
        assert_it_waits_for("Kafka", features)
    servers.kafka.await_ready()

    assert_one_result_each(site, batch, night)
    for service in site.services:
        service.await_ready()
        assert all(line.startswith("{") for line in service.log.read_text().splitlines())


def test_is_nothing_lost_when_replicas_join_and_leave(servers, night, tmp_path):
    # The replicas wait at a gate, so that each change finds work in their hands.
    with Site(servers, tmp_path, drain_s=0) as site:
        gate = tmp_path / "gate"
        gate.touch()
        site.start_all(("api", "ingest", "features", "screen", "verify", "report"))
        first = site.start_scripted("preprocess")
        batch = site.submit(night.folder)
        site.await_drained(["ingest"])
        first.await_that(lambda: first.lines("started"), "work in the first")
        second = site.start_scripted("preprocess")
        second.await_that(lambda: second.lines("started"), "work in the second")
        assert first.terminate() == 0
        second.await_that(lambda: len(second.lines("assigned")[-1]["partitions"]) == 4, "them all")
        third = site.start_scripted("preprocess")
        third.await_that(lambda: third.lines("started"), "work in the third")
        gate.unlink()
        second.await_that(lambda: second.lines("finished"), "a result of the second")
        second.kill()
        assert_one_result_each(site, batch, night)
        assert third.lines("finished")
