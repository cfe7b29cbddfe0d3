"""Memory of each running service, and what a second Dask worker gains, on real servers."""

import os
import time
from contextlib import ExitStack, suppress

import psutil

from ictascan._batches.ledger import Ledger
from ictascan._features import feature_tasks
from ictascan._messages.job import STAGES
from ictascan._preprocessing import preprocess
from ictascan._recordings.study import open_study
from ictascan._settings.settings import Settings
from ictascan._stage import Context
from ictascan._storage.signal import StoredSignal
from ictascan_services.features.cluster import run_tasks
from tests.support.processes import wait_until
from tests.support.servers import Dask, running, running_servers
from tests.support.site import Site

from .measuring import CORES, print_table
from .throughput import peak_mib

_REPEATS = 3


def service_peaks(servers, folder, recording):
    dask = Dask(folder, servers.s3.settings, worker_count=1)
    settings = {"dask_scheduler": dask.address, "session_timeout_s": 30}
    with running(*dask.processes), Site(servers, folder, **settings) as site:
        processes = site.start_all()
        batch_id = site.submit(recording)["batch_id"]
        wait_until(lambda: Ledger(site.store).is_completed(batch_id), "the study", 1800, every_s=1)
        assert set(Ledger(site.store).steps(Ledger(site.store).batch(batch_id)).values()) == {
            "analysed"
        }
        processes |= {"Dask scheduler": dask.scheduler, "Dask worker": dask.workers[0]}
        return {name: f"{peak_mib(process):.0f}" for name, process in processes.items()}


def features_wall_s(servers, folder, signal, worker_count):
    """With one worker the whole cluster and the store have one core; with two, two."""
    dask = Dask(folder, servers.s3.settings, worker_count=worker_count)
    context = Context(signal.store, Settings(dask_scheduler=dask.address))

    def wall_s():
        started = time.perf_counter()
        run_tasks(feature_tasks(signal, "power"), context)
        return time.perf_counter() - started

    with running(*dask.processes), ExitStack() as cleanup:
        wall_s()  # The workers import their libraries.
        free_s = sorted(wall_s() for _ in range(_REPEATS))[_REPEATS // 2]
        for pid in (os.getpid(), servers.s3.pid, *(process.pid for process in dask.processes)):
            _pin(pid, CORES[:worker_count])
            cleanup.callback(_pin, pid, CORES)
        return sorted(wall_s() for _ in range(_REPEATS))[_REPEATS // 2], free_s


def _pin(pid, cores):
    for thread in psutil.Process(pid).threads():
        with suppress(ProcessLookupError):
            os.sched_setaffinity(thread.id, cores)


def dask_scaling(servers, folder):
    store = Site(servers, folder).store
    store.create_bucket()
    with open_study([folder / "24h.edf"], Settings()) as recording:
        signal = StoredSignal(store, "day", preprocess(recording, Settings(), store, "day"))
    one, two = (features_wall_s(servers, folder, signal, count) for count in (1, 2))
    cases = (
        "a core for each worker, shared with the scheduler and S3",
        "both cores in either case",
    )
    print_table(
        "The features of a day on Dask, wall s",
        ("", "one worker", "two workers", "ratio"),
        [
            (case, f"{a:.2f}", f"{b:.2f}", f"{a / b:.2f}")
            for case, a, b in zip(cases, one, two, strict=True)
        ],
    )


def services(folder):
    with running_servers(folder) as servers:
        dask_scaling(servers, folder)
        peaks = [service_peaks(servers, folder, folder / f"{hours}h.edf") for hours in (8, 84)]
    names = ("api", *STAGES, "Dask scheduler", "Dask worker")
    rows = [
        (f"{h} h", *(peak[name] for name in names)) for h, peak in zip((8, 84), peaks, strict=True)
    ]
    print_table("Peak MiB of the running services", ("", *names), rows)
