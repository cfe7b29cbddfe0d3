"""The state of a batch or study, as the API shows it."""

from datetime import UTC, datetime, timedelta

from ictascan._base.cores import map_in_threads
from ictascan._pipeline.job import STAGES
from ictascan._serving.batches.completion import Completion, rewrite_summary
from ictascan._serving.batches.ledger import ANSWERS, STORE_THREADS, Ledger
from ictascan._serving.batches.records import Entry
from ictascan._serving.batches.requests import BatchStatus, StudyState, StudyStatus
from ictascan._serving.batches.results import (
    EXPIRED,
    LOST,
    Standing,
    answer_of,
    has_analysed_result,
    read_result,
    standing_of,
)
from ictascan._serving.index.changes import note_change
from ictascan._storage import keys
from ictascan._storage.keys import BatchKeys
from ictascan._storage.s3 import S3Store
from ictascan._storage.store import MissingObjectError

_SUMMARY_FILES = {"batch.csv", "batch.html", "batch.json", "batch.parquet"}
# The report stage has this long to complete a batch before the API does it.
_SUMMARY_GRACE = timedelta(seconds=15)
# Clients poll. In a larger batch the analysed results are looked at when all are answered.
_MOST_CHECKED_UNDER_WAY = 200


def batch_status(store: S3Store, completion: Completion, batch_id: str) -> BatchStatus:
    """A summary that has gone missing is made again."""
    ledger = Ledger(store)
    batch, complete = ledger.batch(batch_id), ledger.is_completed(batch_id)
    marks = ledger.marks(batch)
    # Marks go only after the batch is reopened.
    complete = complete and ledger.is_completed(batch_id)
    answered = complete or all(mark in ANSWERS for mark, _ in marks.values())
    checks_all = answered or len(marks) <= _MOST_CHECKED_UNDER_WAY

    def state(entry: Entry) -> StudyState:
        mark, _ = marks[entry.study_id]
        if mark in STAGES and not complete:
            return _state(entry, Standing(mark))
        if mark == "analysed" and (not checks_all or has_analysed_result(store, entry.study_id)):
            return _state(entry, Standing(mark))
        return _state(entry, answer_of(store, entry.study_id))

    summary = BatchKeys(batch_id).summary_folder
    last_marked = max((time for _, time in marks.values()), default=batch.submitted)
    if complete and not store.sizes(summary).keys() >= _SUMMARY_FILES:
        rewrite_summary(store, batch_id)
    elif answered and not complete and datetime.now(UTC) - last_marked > _SUMMARY_GRACE:
        completion.complete_if_answered(batch_id)
        complete = ledger.is_completed(batch_id)
    return BatchStatus(
        batch_id=batch_id,
        submitted=batch.submitted,
        complete=complete,
        cancelled=ledger.is_cancelled(batch_id),
        studies=list(map_in_threads(state, batch.studies, STORE_THREADS)),
        files=list(store.sizes(summary)) if complete else [],
    )


def study_status(store: S3Store, study_id: str) -> StudyStatus:
    entry: Entry
    if record := Ledger(store).find_study(study_id):
        entry, standing = record, standing_of(store, record)
    elif result := read_result(store, study_id):
        entry = Entry(study_id=study_id, reference=result.report.reference)
        standing = Standing(result.report.status, result.report.reason, result)
    else:
        raise MissingObjectError(keys.study(study_id))
    if standing.reason == LOST:
        note_change(store, study_id)
    files = standing.result.files if standing.result else []
    return StudyStatus(**_state(entry, standing).model_dump(), files=files)


def _state(entry: Entry, standing: Standing) -> StudyState:
    return StudyState(
        study_id=entry.study_id,
        reference=entry.reference,
        state=standing.state,
        reason=standing.reason,
        expired=standing.reason == EXPIRED,
    )
