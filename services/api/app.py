"""The application: routes, the guard, and one shape for every error."""

import re
from typing import cast

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.requests import ClientDisconnect

from ictascan._base.errors import UsageError
from ictascan._base.outage import OutageError
from ictascan._base.settings.servers import bearer_token, max_file_bytes
from ictascan._base.settings.settings import Settings
from ictascan._base.version import VERSION
from ictascan._serving.batches.intake import Intake
from ictascan._serving.batches.requests import MAX_REQUEST_BYTES, Limits
from ictascan._serving.kafka.broker import Broker
from ictascan._serving.monitoring.logs import log_outage
from ictascan._storage.s3 import S3Store
from ictascan._storage.store import MissingObjectError

from .guard import OPENAPI_PATH, Guard
from .routes import build_router


def build_app(settings: Settings, store: S3Store, broker: Broker) -> FastAPI:
    app = FastAPI(
        title="Ictascan",
        version=VERSION,
        description="Upload EEG studies, submit them as a batch, follow them and fetch reports.",
        openapi_url=OPENAPI_PATH,
        # The interactive pages load their scripts from the internet.
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        telemetry={"tracing": False, "metrics": False, "logs": False, "auto_configure": False},
        generate_unique_id_function=lambda route: route.name,
    )
    limits = Limits(
        max_file_bytes=max_file_bytes(settings),
        max_batch_studies=settings.max_batch_studies,
        max_request_bytes=MAX_REQUEST_BYTES,
    )
    app.include_router(build_router(store, Intake(settings, store, broker), limits))
    app.add_middleware(Guard, token=bearer_token(settings), max_file_bytes=limits.max_file_bytes)
    for fault in (UsageError, OutageError, MissingObjectError, ClientDisconnect):
        app.add_exception_handler(fault, _explain)
    app.add_exception_handler(RequestValidationError, _explain_invalid)
    return app


async def _explain(_: Request, error: Exception) -> JSONResponse:
    if isinstance(error, OutageError):
        log_outage(error)
        return JSONResponse({"detail": str(error)}, 503, {"Retry-After": "5"})
    if isinstance(error, MissingObjectError):
        return JSONResponse({"detail": "There is no such batch, study or file."}, 404)
    if isinstance(error, ClientDisconnect):
        return JSONResponse({"detail": "The upload stopped before its end."}, 408)
    return JSONResponse({"detail": str(error)}, 422)


async def _explain_invalid(_: Request, error: Exception) -> JSONResponse:
    """FastAPI's own answer repeats the input, which may be large or name a patient."""
    first = cast(RequestValidationError, error).errors()[0]
    parts = (str(part) for part in first["loc"])
    place = ".".join(part for part in parts if re.fullmatch(r"[a-z0-9_]{1,30}", part))
    return JSONResponse({"detail": f"{place}: {first['msg'].removeprefix('Value error, ')}."}, 422)
