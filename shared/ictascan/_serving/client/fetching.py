"""Following a batch or study, and writing its files to a folder."""

import re
import time
from collections.abc import Callable, Iterable
from pathlib import Path

from ictascan._base.errors import UsageError
from ictascan._serving.batches.ledger import STATUSES
from ictascan._serving.batches.requests import BatchStatus, StudyStatus
from ictascan._serving.client.api import Api, RefusedError

_FILE_NAME = re.compile(r"[a-z0-9_]+\.[a-z0-9]+")
_LONGEST_PAUSE_S = 30


def look_up(api: Api, some_id: str) -> BatchStatus | StudyStatus:
    some_id = some_id.strip().lower()
    if not re.fullmatch(r"[0-9a-f]{32}", some_id):
        raise UsageError("The id of a batch or study is 32 hexadecimal digits.")
    asks: tuple[Callable[[str], BatchStatus | StudyStatus], ...] = (api.batch, api.study)
    for ask in asks:
        try:
            return ask(some_id)
        except RefusedError as refusal:
            if refusal.status != 404:
                raise
    raise UsageError("The service has no batch or study with this id.")


def is_finished(status: BatchStatus | StudyStatus) -> bool:
    return status.complete if isinstance(status, BatchStatus) else status.state in STATUSES


def wait_for(api: Api, some_id: str) -> BatchStatus | StudyStatus:
    started = time.monotonic()
    while not is_finished(status := look_up(api, some_id)):
        time.sleep(min(0.5 + (time.monotonic() - started) / 20, _LONGEST_PAUSE_S))
    return status


def fetch_study(api: Api, study_id: str, folder: Path) -> None:
    fetch_files(api, f"/v1/studies/{study_id}", api.study(study_id).files, folder)


def fetch_files(api: Api, owner_path: str, names: Iterable[str], folder: Path) -> None:
    # report.json comes last here too, so that a folder that has it is whole.
    for name in sorted(filter(_FILE_NAME.fullmatch, names), key="report.json".__eq__):
        content = api.download(f"{owner_path}/files/{name}")
        try:
            folder.mkdir(parents=True, exist_ok=True)
            partial = folder / f".{name}.partial"
            partial.write_bytes(content)
            partial.replace(folder / name)
        except OSError as error:
            raise UsageError(f"The output folder cannot be written to: {error.strerror}.") from None
