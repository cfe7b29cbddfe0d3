"""The one way for a stage to read a study's files: copied once, and checked before any use."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ictascan._base.cores import map_in_threads
from ictascan._base.errors import IctascanError, RecordingError
from ictascan._base.ids import sha256_of
from ictascan._base.outage import MachineError
from ictascan._pipeline.contents import content_id_of, declared
from ictascan._pipeline.job import Job
from ictascan._pipeline.stage import Context
from ictascan._recordings.joined import JoinedRecording
from ictascan._recordings.layout import Layout
from ictascan._recordings.study import open_stored
from ictascan._storage import keys
from ictascan._storage.keys import AnalysisKeys
from ictascan._storage.store import MissingObjectError, Store

SEND_AGAIN = "send the study again."
_GONE = f"A file of the study is no longer in the store; {SEND_AGAIN}"
_DAMAGED = f"A file of the study was damaged in the store; {SEND_AGAIN}"
_WHAT_WAS_READ = {"start", "segments", "channels", "montage"}


class LostInputsError(IctascanError):
    """The store does not hold the files that were sent. The recording is not to blame."""


def stored_bytes(job: Job, store: Store) -> int:
    """Return the size of the study's files, having seen that none is missing."""
    sizes = store.sizes(keys.input_folder(job.content_id))
    if not sizes or not declared(store, job.content_id).keys() <= sizes.keys():
        raise LostInputsError(_GONE)
    return sum(sizes.values())


@contextmanager
def open_inputs(job: Job, context: Context) -> Iterator[tuple[Path, JoinedRecording]]:
    """Lend the folder of the study's files and their recording, and store its layout."""
    store, analysis = context.store, AnalysisKeys(job.analysis_id)
    with ExitStack() as cleanup:
        try:
            folder = cleanup.enter_context(store.as_files(keys.input_folder(job.content_id)))
        except MissingObjectError:
            raise LostInputsError(_GONE) from None
        if not store.links_files:
            _check_copies(job, context, folder)
        try:
            recording = cleanup.enter_context(open_stored(folder, job.settings))
        except RecordingError:
            if store.exists(keys.result(job.study_id, "features.parquet")):
                _drop_unchecked(job, store)
            raise
        _drop_work_on_other_files(job, store, recording.layout)
        _keep(store, analysis.checked, b"")
        _keep(store, analysis.layout, recording.layout.model_dump_json().encode())
        yield folder, recording


def _keep(store: Store, key: str, content: bytes) -> None:
    with suppress(MissingObjectError):
        if store.get(key) == content:
            return
    store.put(key, content)


def _check_copies(job: Job, context: Context, folder: Path) -> None:
    paths = [path for path in folder.rglob("*") if path.is_file()]
    try:
        digests = list(map_in_threads(sha256_of, paths, context.settings.threads))
    except RecordingError as error:
        raise MachineError(f"The temporary folder cannot be used. {error}") from None
    found = {p.relative_to(folder).as_posix(): one for p, one in zip(paths, digests, strict=True)}
    if content_id_of(found) == job.content_id:
        return
    wanted = declared(context.store, job.content_id)
    damaged = [file for file in found if wanted and found[file] != wanted.get(file)]
    # A sender uploads only what the store lacks.
    context.store.delete(f"{keys.input_folder(job.content_id)}/{file}" for file in damaged)
    raise LostInputsError(_DAMAGED if damaged else _GONE)


def _drop_work_on_other_files(job: Job, store: Store, layout: Layout) -> None:
    analysis = AnalysisKeys(job.analysis_id)
    if store.exists(analysis.checked):
        return
    try:
        earlier = Layout.model_validate_json(store.get(analysis.layout))
    except MissingObjectError:
        store.delete(key for key in store.list_keys(analysis.folder) if key != analysis.mended)
        return
    if earlier.model_dump(include=_WHAT_WAS_READ) != layout.model_dump(include=_WHAT_WAS_READ):
        _drop_unchecked(job, store)


def _drop_unchecked(job: Job, store: Store) -> None:
    """The first release did not check the files, so its work may cover only some of them."""
    analysis = AnalysisKeys(job.analysis_id)
    if not store.exists(analysis.checked):
        store.delete_folder(keys.result_folder(job.study_id))
        store.delete_folder(keys.views(job.content_id))
        store.delete_folder(analysis.folder)
        store.put(analysis.mended, b"")
