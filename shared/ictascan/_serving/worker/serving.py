"""One stage as a process."""

import os
import threading
from collections.abc import Callable, Mapping
from typing import NoReturn

from threadpoolctl import threadpool_limits

from ictascan._base.outage import RecentFault
from ictascan._base.scratch import check_scratch
from ictascan._base.settings.settings import Settings
from ictascan._pipeline.stage import Handler
from ictascan._serving.monitoring.lifetime import Lifetime
from ictascan._serving.monitoring.logs import log
from ictascan._serving.monitoring.metrics import BUSY
from ictascan._serving.worker.loop import Worker
from ictascan._serving.worker.service import StageService

_STAGES_THAT_COPY_FILES = ("ingest", "preprocess")


def serve_stage(
    handler: Handler,
    settings: Settings,
    more_checks: Mapping[str, Callable[[], object]] | None = None,
) -> NoReturn:
    # As in `detect`, for the libraries that are loaded by now and for those to come.
    threadpool_limits(1, "blas")
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    checks, machine_fault = dict(more_checks or {}), RecentFault()

    def check_machine() -> None:
        check_scratch()
        machine_fault.check()

    if handler.stage in _STAGES_THAT_COPY_FILES:
        checks["scratch"] = check_machine
    lifetime = Lifetime(handler.stage, settings, checks)
    service = StageService(handler, settings, lifetime.store, lifetime.broker, machine_fault)
    BUSY.labels(handler.stage).set_function(lambda: service.turns.is_taken)
    urgent, usual = Worker(service, lifetime, urgent=True), Worker(service, lifetime, urgent=False)
    lifetime.monitor.started = True
    beside = threading.Thread(target=_run, args=[urgent], daemon=True)
    beside.start()
    _run(usual)
    beside.join()
    log.info("stopped")
    # A plain exit would wait for the threads of a study that was handed back or has stalled.
    os._exit(0)


def _run(worker: Worker) -> None:
    try:
        worker.run()
    except Exception:
        log.critical("crashed", exc_info=True)
        os._exit(1)
