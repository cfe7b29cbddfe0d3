"""Following a batch or study, and writing its files to a folder."""

import re
import time
from collections.abc import Callable, Iterable
from pathlib import Path

from ictascan._base.errors import UsageError
from ictascan._serving.batches.ledger import STATUSES
from ictascan._serving.batches.requests import BatchStatus, StudyState, StudyStatus
from ictascan._serving.batches.results import LOST
from ictascan._serving.client.api import Api, RefusedError

_FILE_NAME = re.compile(r"[a-z0-9_]+\.[a-z0-9]+")
_LONGEST_PAUSE_S = 30


def checked_id(text: str) -> str:
    if not re.fullmatch(r"[0-9a-f]{32}", some_id := text.strip().lower()):
        raise UsageError("The id of a batch or study is 32 hexadecimal digits.")
    return some_id


def look_up(api: Api, some_id: str) -> BatchStatus | StudyStatus:
    some_id = checked_id(some_id)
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


def fetch_finished(
    api: Api, status: BatchStatus | StudyStatus, out: Path
) -> BatchStatus | StudyStatus:
    """Fetch what is there. Return the status with each study as it was when it was fetched."""
    if isinstance(status, StudyStatus):
        return fetch_study(api, status, out / status.study_id) if is_finished(status) else status
    finished = {study.study_id: study for study in status.studies if study.state in STATUSES}
    for study_id, study in finished.items():
        finished[study_id] = fetch_study(api, study, out / study_id).without_files()
    try:
        fetch_files(api, f"/v1/batches/{status.batch_id}", status.files, out)
    except RefusedError as refusal:
        if refusal.status != 404:
            raise
        fetch_files(api, f"/v1/batches/{status.batch_id}", api.batch(status.batch_id).files, out)
    studies = [finished.get(study.study_id, study) for study in status.studies]
    complete = status.complete and all(study.state in STATUSES for study in studies)
    return status.model_copy(update={"studies": studies, "complete": complete})


def fetch_study(api: Api, study: StudyState, folder: Path) -> StudyStatus:
    """The status that it returns names no file if none could be fetched, and says why."""
    try:
        status = api.study(study.study_id)
        fetch_files(api, f"/v1/studies/{study.study_id}", status.files, folder)
    except RefusedError as refusal:
        if refusal.status != 404:
            raise
        ids = study.model_dump(include={"study_id", "reference"})
        return StudyStatus(**ids, state="rejected", reason=LOST, files=[])
    return status


def fetch_files(api: Api, owner_path: str, names: Iterable[str], folder: Path) -> None:
    # report.json comes last here too, so that a folder that has it is whole.
    for name in sorted(filter(_FILE_NAME.fullmatch, names), key="report.json".__eq__):
        write_file(folder, name, api.download(f"{owner_path}/files/{name}"))


def write_file(folder: Path, name: str, content: bytes) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        partial = folder / f".{name}.partial"
        partial.write_bytes(content)
        partial.replace(folder / name)
    except OSError as error:
        raise UsageError(f"The output folder cannot be written to: {error.strerror}.") from None
