"""Memory of each running service, and what a second Dask worker gains, on real servers."""

import os
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from statistics import median
from tempfile import mkdtemp

import psutil

from ictascan._base.settings.settings import Settings
from ictascan._pipeline.features.cluster import run_tasks
from ictascan._pipeline.features.tasks import feature_tasks
from ictascan._pipeline.job import STAGES
from ictascan._pipeline.preprocess.cleaning import preprocess
from ictascan._pipeline.stage import Context
from ictascan._recordings.study import open_study
from ictascan._serving.batches.ledger import Ledger
from ictascan._storage.signal import StoredSignal
from tests.support.processes import wait_until
from tests.support.servers import Dask, running, running_servers
from tests.support.site import Site

from .measuring import CORES, print_table
from .throughput import peak_mib

_ROUNDS = 9


def service_peaks(servers, folder, recording):
    dask = Dask(folder, servers.s3.settings, worker_count=1)
    settings = {"dask_scheduler": dask.address, "session_timeout_s": 30}
    with running(*dask.processes), Site(servers, folder, **settings) as site:
        processes = site.start_all()
        batch_id = site.submit(recording)["batch_id"]
        wait_until(lambda: Ledger(site.store).is_completed(batch_id), "the study", 1800, every_s=1)
        [study] = site.await_complete({"batch_id": batch_id})["studies"]
        assert study["state"] == "analysed"
        processes |= {"Dask scheduler": dask.scheduler, "Dask worker": dask.workers[0]}
        return {name: f"{peak_mib(process):.0f}" for name, process in processes.items()}


def features_time(servers, dask, signal, cores):
    """Return wall seconds and stolen seconds, with the cluster and the store on these cores."""
    context = Context(signal.store, Settings(dask_scheduler=dask.address))
    with ExitStack() as cleanup:
        for pid in (os.getpid(), servers.s3.pid, *(process.pid for process in dask.processes)):
            _pin(pid, cores)
            cleanup.callback(_pin, pid, CORES)
        started, stolen_s = time.perf_counter(), psutil.cpu_times().steal
        run_tasks(feature_tasks(signal, "power"), context)
        return time.perf_counter() - started, psutil.cpu_times().steal - stolen_s


def _pin(pid, cores):
    for thread in psutil.Process(pid).threads():
        with suppress(ProcessLookupError):
            os.sched_setaffinity(thread.id, cores)


def dask_scaling(servers, folder, day):
    store = Site(servers, folder).store
    store.create_bucket()
    with open_study([day], Settings()) as recording:
        signal = StoredSignal(store, "day", preprocess(recording, Settings(), store, "day"))
    one, two = (
        Dask(Path(mkdtemp(dir=folder)), servers.s3.settings, worker_count=count) for count in (1, 2)
    )
    cases = {
        "one worker; it, the scheduler and S3 on one core": (one, CORES[:1]),
        "one worker; all on two cores": (one, CORES[:2]),
        "two workers; all on two cores": (two, CORES[:2]),
    }
    # A shared host takes seconds from some runs, so the cases take turns.
    with running(*one.processes, *two.processes):
        for dask in (one, two):
            features_time(servers, dask, signal, CORES)  # The workers import their libraries.
        rounds = [
            [features_time(servers, dask, signal, cores) for dask, cores in cases.values()]
            for _ in range(_ROUNDS)
        ]
    medians = [[*map(median, zip(*runs, strict=True))] for runs in zip(*rounds, strict=True)]
    two_workers_s, _ = medians[-1]
    rows = [
        (case, f"{wall_s:.2f}", f"{stolen_s:.2f}", f"{wall_s / two_workers_s:.2f}")
        for case, (wall_s, stolen_s) in zip(cases, medians, strict=True)
    ]
    headings = ("", "wall s", "stolen by the host, s", "over two workers'")
    print_table("The features of a day on Dask", headings, rows)


def service_costs(recordings):
    folder = recordings.folder
    with running_servers(folder) as servers:
        dask_scaling(servers, folder, recordings.hours(24))
        peaks = [service_peaks(servers, folder, recordings.hours(hours)) for hours in (8, 84)]
    names = ("api", *STAGES, "Dask scheduler", "Dask worker")
    rows = [
        (f"{h} h", *(peak[name] for name in names)) for h, peak in zip((8, 84), peaks, strict=True)
    ]
    print_table("Peak MiB of the running services", ("", *names), rows)
