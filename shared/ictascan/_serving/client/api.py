"""Calls to the HTTP API. Every one may safely be repeated, so outages are waited out."""

import json
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from typing import TypeVar

import urllib3

from ictascan._base.errors import UsageError
from ictascan._base.outage import OutageError, Patience
from ictascan._base.record import Record
from ictascan._base.settings.servers import ServerSettings, bearer_token
from ictascan._serving.access.tls import trusting
from ictascan._serving.batches.requests import (
    MAX_REQUEST_BYTES,
    BatchRequest,
    BatchStatus,
    ContentPlan,
    ContentRequest,
    Limits,
    StudyStatus,
)

Answer = TypeVar("Answer", bound=Record)


class RefusedError(UsageError):
    def __init__(self, status: int, detail: str) -> None:
        super().__init__(detail)
        self.status = status


class Api:
    def __init__(self, settings: ServerSettings, on_wait: Callable[[str], None]) -> None:
        self._url, self._patience = settings.api_url, Patience(settings.patience_s, on_wait)
        self._authorization = f"Bearer {bearer_token(settings)}"
        self._pool = urllib3.PoolManager(
            maxsize=8,
            retries=False,
            timeout=urllib3.Timeout(connect=30, read=900),
            blocksize=2**20,
            ssl_context=trusting(settings.api_ca_file, "api_ca_file"),
        )

    def limits(self) -> Limits:
        return self.ask(Limits, "/v1/limits")

    def declare(self, request: ContentRequest) -> ContentPlan:
        return self.ask(ContentPlan, "/v1/contents", request)

    def upload(self, path: str, file: Path) -> None:
        self._call("PUT", path, file)

    def submit(self, request: BatchRequest) -> BatchStatus:
        return self.ask(BatchStatus, "/v1/batches", request)

    def batch(self, batch_id: str) -> BatchStatus:
        return self.ask(BatchStatus, f"/v1/batches/{batch_id}")

    def study(self, study_id: str) -> StudyStatus:
        return self.ask(StudyStatus, f"/v1/studies/{study_id}")

    def download(self, path: str) -> bytes:
        return self._call("GET", path)

    def ask(
        self, answer: type[Answer], path: str, request: Record | None = None, method: str = ""
    ) -> Answer:
        body = request.model_dump_json(exclude_none=True).encode() if request else None
        if body and len(body) > MAX_REQUEST_BYTES:
            raise UsageError(f"The request is larger than the limit of {MAX_REQUEST_BYTES} bytes.")
        content = self._call(method or ("POST" if body else "GET"), path, body)
        try:
            return answer.model_validate_json(content)
        except ValueError:
            raise UsageError(f"{self._url} does not answer as Ictascan's API does.") from None

    def _call(self, method: str, path: str, body: bytes | Path | None = None) -> bytes:
        return self._patience.wait_out(lambda: self._call_once(method, path, body))

    def _call_once(self, method: str, path: str, body: bytes | Path | None) -> bytes:
        headers = {"Authorization": self._authorization, "Content-Type": "application/json"}
        if isinstance(body, Path):
            headers["Content-Type"] = "application/octet-stream"
            headers["Content-Length"] = str(body.stat().st_size)
        try:
            with body.open("rb") if isinstance(body, Path) else nullcontext(body) as content:
                response = self._pool.request(method, self._url + path, content, headers=headers)
        except urllib3.exceptions.SSLError as error:
            if "mismatch" in str(error):
                raise UsageError(f"The API's certificate does not name {self._url}.") from None
            if "CERTIFICATE_VERIFY_FAILED" not in str(error):
                raise OutageError(f"TLS to the API at {self._url} failed.") from None
            cause = getattr(error.args[0], "verify_message", "it cannot be verified")
            raise UsageError(
                f"The API's certificate is not trusted ({cause}); see `api_ca_file`."
            ) from None
        except urllib3.exceptions.HTTPError:
            raise OutageError(f"The API at {self._url} does not answer.") from None
        if response.status < 300:
            return response.data
        try:
            detail = str(json.loads(response.data)["detail"])
        except (ValueError, TypeError, KeyError):
            detail = f"The API at {self._url} answers with status {response.status}."
        if response.status in (408, 429) or response.status >= 500:
            raise OutageError(detail)
        raise RefusedError(response.status, detail)
