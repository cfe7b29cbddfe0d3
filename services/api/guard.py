"""What is checked before a byte of the body is read: the token and the size."""

import hmac

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ictascan._analysis.models import MAX_MODEL_BYTES
from ictascan._serving.batches.requests import MAX_REQUEST_BYTES
from ictascan._serving.monitoring.logs import log
from ictascan._serving.monitoring.metrics import REQUESTS

OPENAPI_PATH = "/openapi.json"
_METHODS = ("GET", "POST", "PUT")


class Guard:
    """FastAPI's own dependencies run only after it has read and parsed a JSON body."""

    def __init__(self, app: ASGIApp, token: str, max_file_bytes: int) -> None:
        self._app, self._token, self._max_file_bytes = app, token.encode(), max_file_bytes

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)

        async def answer(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers["Cache-Control"] = "no-store"
                headers["X-Content-Type-Options"] = "nosniff"
                _count(scope, message["status"])
            await send(message)

        return await (self._refusal(scope) or self._app)(scope, receive, answer)

    def _refusal(self, scope: Scope) -> JSONResponse | None:
        headers, path = Headers(scope=scope), scope["path"]
        scheme, _, token = headers.get("authorization", "").partition(" ")
        known = hmac.compare_digest(token.strip().encode(), self._token)
        given = scheme.lower() == "bearer" and token.strip()
        if path != OPENAPI_PATH and not (given and known):
            detail = "The bearer token is wrong." if given else "The API needs its bearer token."
            return _refuse(401, detail, {"WWW-Authenticate": "Bearer"})
        if "transfer-encoding" in headers:
            return _refuse(411, "Send the body with a Content-Length.")
        limit = MAX_REQUEST_BYTES
        if scope["method"] == "PUT":
            limit = MAX_MODEL_BYTES if path.startswith("/v1/models/") else self._max_file_bytes
        if int(headers.get("content-length", 0)) > limit:
            return _refuse(413, f"The body is larger than the limit of {limit} bytes.")
        return None


def _refuse(status: int, detail: str, headers: dict[str, str] | None = None) -> JSONResponse:
    return JSONResponse({"detail": detail}, status, {"Connection": "close", **(headers or {})})


def _count(scope: Scope, status: int) -> None:
    # The route's pattern, as a mistaken path may hold a file's name.
    route = getattr(scope.get("route"), "path", "none")
    method = scope["method"] if scope["method"] in _METHODS else "other"
    REQUESTS.labels(method, route, status).inc()
    log.info("request", extra={"method": method, "route": route, "status": status})
