"""The API as a process."""

import math

import uvicorn

from ictascan._base.settings.servers import bearer_token
from ictascan._base.settings.settings import Settings
from ictascan._serving.monitoring.lifetime import Lifetime
from ictascan._serving.monitoring.logs import log
from ictascan._serving.monitoring.monitor import listen

from .app import build_app


def serve_api(settings: Settings) -> None:
    bearer_token(settings)
    lifetime = Lifetime("api", settings)

    class Server(uvicorn.Server):
        async def on_tick(self, counter: int) -> bool:
            lifetime.monitor.started = True
            return await super().on_tick(counter) or not lifetime.goes_on()

    config = uvicorn.Config(
        build_app(settings, lifetime.store, lifetime.broker),
        log_config=None,
        access_log=False,
        server_header=False,
        ws="none",
        # Longer than a proxy keeps an idle connection, so it never writes to a closed one.
        timeout_keep_alive=75,
        timeout_graceful_shutdown=math.ceil(settings.drain_s),
    )
    Server(config).run([listen(settings.api_listen, "api_listen")])
    log.info("stopped")
