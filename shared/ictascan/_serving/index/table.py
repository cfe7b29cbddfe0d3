"""The index's rows, and how each kind of change alters them. For one thread at a time."""

from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from datetime import UTC, datetime

from pydantic import JsonValue

from ictascan._base.cores import map_in_threads
from ictascan._pipeline.job import STAGES
from ictascan._serving.batches.ledger import STORE_THREADS, Ledger, record_of
from ictascan._serving.batches.records import StudyRecord
from ictascan._serving.batches.results import Standing, standing_of
from ictascan._serving.index.changes import Change, erased_subject
from ictascan._serving.index.rows import BatchRow, StudyRow, row_of_study
from ictascan._serving.monitoring.logs import log
from ictascan._serving.removal.tombstones import is_erased
from ictascan._storage import keys
from ictascan._storage.s3 import S3Store
from ictascan._storage.store import MissingObjectError

ReviewOf = Callable[[str], dict[str, JsonValue] | None]


@dataclass(frozen=True, slots=True)
class Members:
    submitted: datetime
    urgent: bool
    study_ids: frozenset[str]


class Table:
    def __init__(self, store: S3Store, review_of: ReviewOf) -> None:
        self._store, self._ledger, self._review_of = store, Ledger(store), review_of
        self.studies: dict[str, StudyRow] = {}
        self.batches: dict[str, Members] = {}
        self.stale: set[str] = set()
        """Studies whose rows are still to be read from the store."""
        self.edits = self.removals = 0

    def apply(self, change: Change) -> None:
        if change.kind == "batch":
            self.read_batch(change.subject)
        elif change.kind == "erased":
            self.read_studies(
                [one for one in self.studies if erased_subject(one) == change.subject]
            )
        elif row := self.studies.get(change.subject):
            row = replace(row, updated=max(row.updated, change.time))
            if change.kind not in STAGES:
                self.stale.add(row.study_id)
            elif row.state in STAGES:
                row = replace(row, state=max(row.state, change.kind, key=STAGES.index))
            self._put(row)
        else:
            self.stale.add(change.subject)

    def read_batch(self, batch_id: str) -> None:
        """A record and a listing give a first row for thousands of studies at once."""
        try:
            batch = self._ledger.batch(batch_id)
        except (MissingObjectError, ValueError):
            self.edits += self.batches.pop(batch_id, None) is not None
            return
        marks, submitted = self._ledger.marks(batch), batch.last_submitted
        self.batches[batch_id] = Members(submitted, batch.urgent, frozenset(marks))
        self.edits += 1
        for entry in batch.studies:
            (mark, marked), known = marks[entry.study_id], self.studies.get(entry.study_id)
            if known and known.submitted > submitted:
                continue
            is_news = not known or known.submitted < submitted
            if not is_news and known and known.state not in STAGES:
                continue
            if known and known.state == "analysed":
                first = replace(known, batch_id=batch_id, submitted=submitted)
            else:
                standing = Standing("report" if mark == "answered" else mark)
                first = row_of_study(record_of(entry, batch), standing, submitted)
            self._put(replace(first, updated=max(marked, (known or first).updated, submitted)))
            if mark not in STAGES or (known and known.state not in STAGES):
                self.stale.add(entry.study_id)

    def read_studies(self, study_ids: Collection[str]) -> None:
        rows = map_in_threads(self._read_study, study_ids, STORE_THREADS)
        for study_id, row in zip(study_ids, list(rows), strict=True):
            self.stale.discard(study_id)
            if row:
                self._put(row)
            elif self.studies.pop(study_id, None):
                self.edits, self.removals = self.edits + 1, self.removals + 1

    def batch_rows(self) -> list[BatchRow]:
        rows = []
        for batch_id, batch in self.batches.items():
            studies = [self.studies[one] for one in batch.study_ids if one in self.studies]
            rows.append(
                BatchRow(
                    batch_id=batch_id,
                    submitted=batch.submitted,
                    updated=max((study.updated for study in studies), default=batch.submitted),
                    urgent=batch.urgent,
                    studies=len(studies),
                    states=dict(Counter(study.state for study in studies)),
                )
            )
        return rows

    def _put(self, row: StudyRow) -> None:
        self.edits += self.studies.get(row.study_id) != row
        self.studies[row.study_id] = row

    def _read_study(self, study_id: str) -> StudyRow | None:
        known = self.studies.get(study_id)
        try:
            record = self._ledger.find_study(study_id)
        except ValueError:
            log.error("a study's record cannot be read", extra={"study_id": study_id})
            record = None
        if record is None:
            # While its batch names it, the study stays listed, so that it can be found and erased.
            if not known or known.batch_id not in self.batches or is_erased(self._store, study_id):
                return None
            names = StudyRecord.model_fields.keys() & StudyRow.__dataclass_fields__.keys()
            record = StudyRecord(**{name: getattr(known, name) for name in names})
        submitted = record.submitted or (known.submitted if known else self._written(study_id))
        row = row_of_study(record, standing_of(self._store, record), submitted)
        updated = max(row.updated, (known or row).updated)
        return replace(row, updated=updated, review=self._review_of(study_id))

    def _written(self, study_id: str) -> datetime:
        found = self._store.stat(keys.study(study_id))
        return found.written if found else datetime.now(UTC)
