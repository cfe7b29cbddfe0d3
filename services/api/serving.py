"""The API as a process."""

import math

import uvicorn

from ictascan._base.errors import UsageError
from ictascan._base.settings.servers import bearer_token
from ictascan._base.settings.settings import Settings
from ictascan._serving.access.provider import Provider
from ictascan._serving.access.tls import Certificate
from ictascan._serving.index.upkeep import keep_up
from ictascan._serving.monitoring.lifetime import Lifetime
from ictascan._serving.monitoring.logs import log
from ictascan._serving.monitoring.monitor import listen

from .app import build_app

# A tick is a tenth of a second.
_RENEWAL_TICKS = 20


def serve_api(settings: Settings) -> None:
    # A wrong setting is told at once, not after the wait for the servers.
    bearer_token(settings)
    certificate = Certificate.named_in(settings)
    Provider.named_in(settings)
    lifetime = Lifetime("api", settings)

    class Server(uvicorn.Server):
        async def on_tick(self, counter: int) -> bool:
            lifetime.monitor.started = True
            if certificate and counter % _RENEWAL_TICKS == 0:
                _renew(certificate)
            return await super().on_tick(counter) or not lifetime.goes_on()

    app = build_app(settings, lifetime.store, lifetime.broker)
    keep_up(app.state.index)
    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        server_header=False,
        ws="none",
        ssl_context_factory=(lambda *_: certificate.context) if certificate else None,
        # Longer than a proxy keeps an idle connection, so it never writes to a closed one.
        timeout_keep_alive=75,
        timeout_graceful_shutdown=math.ceil(settings.drain_s),
    )
    Server(config).run([listen(settings.api_listen, "api_listen")])
    log.info("stopped")


def _renew(certificate: Certificate) -> None:
    try:
        if certificate.renew():
            log.info("took up a new certificate")
    except UsageError as error:
        log.warning("kept the old certificate", extra={"cause": str(error)})
