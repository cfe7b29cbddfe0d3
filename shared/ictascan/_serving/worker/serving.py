"""One stage as a process."""

import os
from collections.abc import Callable, Mapping
from typing import NoReturn

from ictascan._base.settings.settings import Settings
from ictascan._pipeline.stage import Handler
from ictascan._serving.monitoring.lifetime import Lifetime
from ictascan._serving.monitoring.logs import log
from ictascan._serving.worker.answers import Answers
from ictascan._serving.worker.delivery import StageService
from ictascan._serving.worker.loop import Worker


def serve_stage(
    handler: Handler,
    settings: Settings,
    more_checks: Mapping[str, Callable[[], object]] | None = None,
) -> NoReturn:
    lifetime = Lifetime(handler.stage, settings, more_checks)
    store, broker = lifetime.store, lifetime.broker
    worker = Worker(
        StageService(handler, settings, store, broker, Answers(store, broker)), lifetime
    )
    lifetime.monitor.started = True
    # A plain exit would wait for the threads of a study that was handed back or has stalled.
    try:
        worker.run()
    except Exception:
        log.critical("crashed", exc_info=True)
        os._exit(1)
    log.info("stopped")
    os._exit(0)
