"""Which studies a batch holds and how far each has come. The store is the only state."""

from collections.abc import Iterable
from typing import Literal, get_args

from pydantic import AwareDatetime

from ictascan._base.cores import map_in_threads
from ictascan._base.record import Record
from ictascan._pipeline.job import STAGES, Id, Reference, Stage
from ictascan._reports.report import Report
from ictascan._serving.events import Status
from ictascan._storage import keys
from ictascan._storage.keys import BatchKeys
from ictascan._storage.s3 import S3Store

Step = Stage | Status
STATUSES: tuple[Status, ...] = get_args(Status)
# A later step wins, so a message that is delivered again never sets a study back.
STEPS: tuple[Step, ...] = (*STAGES, "rejected", "too_short", "analysed")
STORE_THREADS = 8


class Entry(Record):
    study_id: Id
    reference: Reference | None = None


class BatchRecord(Record):
    format_version: Literal[1] = 1
    batch_id: Id
    submitted: AwareDatetime
    studies: list[Entry]
    """As submitted; a study that was given twice stands twice."""


class StudyRecord(Entry):
    format_version: Literal[1] = 1
    batch_id: Id
    """The latest that holds the study."""


class Ledger:
    def __init__(self, store: S3Store) -> None:
        self._store = store

    def open_batch(self, batch: BatchRecord) -> None:
        """Record a batch. If it was submitted before, what was not analysed is awaited anew."""
        record = BatchKeys(batch.batch_id).record
        if self._store.exists(record):
            steps = self.steps(self.batch(batch.batch_id))
            refused = [study for study in steps if steps[study] in ("rejected", "too_short")]
            self.reopen(batch.batch_id, refused)
            return

        def note(entry: Entry) -> None:
            study = StudyRecord(**entry.model_dump(), batch_id=batch.batch_id)
            self._store.put(keys.study(entry.study_id), study.model_dump_json().encode())

        list(map_in_threads(note, batch.studies, STORE_THREADS))
        self._store.put(record, batch.model_dump_json().encode())

    def reopen(self, batch_id: str, study_ids: Iterable[str]) -> None:
        """Await these studies again. The caller must then queue them."""
        batch = BatchKeys(batch_id)
        if marks := [batch.reached(study_id, step) for study_id in study_ids for step in STEPS]:
            self._store.delete([batch.completed, *marks])

    def mark(self, batch_id: str, study_id: str, step: Step) -> None:
        batch = BatchKeys(batch_id)
        if step in STATUSES:
            if self._store.exists(batch.reached(study_id, step)):
                return
            # A new answer outdates the summary, if there is one.
            self._store.delete([batch.completed])
        self._store.put(batch.reached(study_id, step), b"")

    def batch(self, batch_id: str) -> BatchRecord:
        return BatchRecord.model_validate_json(self._store.get(BatchKeys(batch_id).record))

    def study(self, study_id: str) -> StudyRecord:
        return StudyRecord.model_validate_json(self._store.get(keys.study(study_id)))

    def report(self, study_id: str) -> Report:
        return Report.model_validate_json(self._store.get(keys.result(study_id, "report.json")))

    def steps(self, batch: BatchRecord) -> dict[str, Step]:
        """Return, for each study, the stage that it waits for or is in, or else its status."""
        steps: dict[str, Step] = {entry.study_id: "ingest" for entry in batch.studies}
        for key in self._store.list_keys(BatchKeys(batch.batch_id).progress_folder):
            study_id, _, step = key.rpartition("/")[2].partition(".")
            if study_id in steps and step in STEPS:
                steps[study_id] = max(steps[study_id], step, key=STEPS.index)
        return steps

    def step(self, batch_id: str, study_id: str, among: Iterable[Step] = STEPS[::-1]) -> Step:
        batch = BatchKeys(batch_id)
        return next((s for s in among if self._store.exists(batch.reached(study_id, s))), "ingest")

    def is_completed(self, batch_id: str) -> bool:
        return self._store.exists(BatchKeys(batch_id).completed)
