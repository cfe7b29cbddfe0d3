"""The state of a batch or study, as the API shows it."""

from contextlib import suppress

from ictascan._base.cores import map_in_threads
from ictascan._serving.batches.ledger import STATUSES, STORE_THREADS, Entry, Ledger, Step
from ictascan._serving.batches.requests import BatchStatus, StudyState, StudyStatus
from ictascan._storage import keys
from ictascan._storage.keys import BatchKeys
from ictascan._storage.s3 import S3Store
from ictascan._storage.store import MissingObjectError


def batch_status(store: S3Store, batch_id: str) -> BatchStatus:
    ledger = Ledger(store)
    batch = ledger.batch(batch_id)
    steps = ledger.steps(batch)
    complete = all(step in STATUSES for step in steps.values()) and ledger.is_completed(batch_id)
    states = map_in_threads(
        lambda entry: _state(ledger, entry, steps[entry.study_id]), batch.studies, STORE_THREADS
    )
    return BatchStatus(
        batch_id=batch_id,
        submitted=batch.submitted,
        complete=complete,
        studies=list(states),
        files=_names(store, BatchKeys(batch_id).summary_folder) if complete else [],
    )


def study_status(store: S3Store, study_id: str) -> StudyStatus:
    ledger = Ledger(store)
    study = ledger.study(study_id)
    step = ledger.step(study.batch_id, study_id)
    if step not in STATUSES:
        # An earlier batch may have brought it all the way.
        with suppress(MissingObjectError):
            step = "analysed" if ledger.report(study_id).status == "analysed" else step
    files = _names(store, keys.result_folder(study_id)) if step in STATUSES else []
    return StudyStatus(**_state(ledger, study, step).model_dump(), files=files)


def _state(ledger: Ledger, entry: Entry, step: Step) -> StudyState:
    reason = None
    if step in ("rejected", "too_short"):
        with suppress(MissingObjectError):
            report = ledger.report(entry.study_id)
            step, reason = report.status, report.reason
    return StudyState(study_id=entry.study_id, reference=entry.reference, state=step, reason=reason)


def _names(store: S3Store, folder: str) -> list[str]:
    return [key.removeprefix(f"{folder}/") for key in store.list_keys(folder)]
