"""Every study's row in memory, kept level with the store.

The records and results are the truth. Changes say where to look again, a snapshot spares a start
from looking everywhere, and a full comparison now and then finds what no change told of.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from itertools import islice

from ictascan._base.cores import map_in_threads
from ictascan._base.outage import OutageError
from ictascan._pipeline.job import STAGES
from ictascan._serving.batches.ledger import STORE_THREADS
from ictascan._serving.index.changes import changes_since
from ictascan._serving.index.queries import (
    BatchPage,
    PageQuery,
    StudyPage,
    StudyQuery,
    newest_first,
    select_batches,
    select_studies,
)
from ictascan._serving.index.rows import StudyRow
from ictascan._serving.index.snapshot import Snapshot, read_snapshot, write_snapshot
from ictascan._serving.index.table import ReviewOf, Table
from ictascan._storage import keys
from ictascan._storage.keys import BATCHES, STUDIES
from ictascan._storage.s3 import S3Store

# A change is named before it is stored, and by another machine's clock.
_USUAL_DELAY = timedelta(seconds=10)
_LONGEST_DELAY = timedelta(minutes=5)
_CHANGES_KEPT = timedelta(minutes=15)
_READ_AT_ONCE = 32
_MOST_WAIT_S = 20
_COMPARISON_HOLDS_S = 60


class StudyIndex:
    """Threads share it. Each answer holds every change that was made before the question."""

    def __init__(self, store: S3Store, review_of: ReviewOf = lambda study_id: None) -> None:
        self.store, self._table = store, Table(store, review_of)
        self._lock = threading.RLock()
        self._looked_at: datetime | None = None
        self._applied: set[str] = set()
        self._sorted: tuple[int, list[StudyRow]] = (-1, [])
        self._saved_edits = self._saved_removals = 0
        self._compared_at = -float("inf")

    def rows(self) -> list[StudyRow]:
        """Newest first. While very many are still to be read, some lack their figures."""
        with self._current() as table:
            if len(table.stale) <= _READ_AT_ONCE:
                table.read_studies(list(table.stale))
            if self._sorted[0] != table.edits:
                self._sorted = table.edits, newest_first(table.studies.values())
            return self._sorted[1]

    def row(self, study_id: str) -> StudyRow | None:
        """Read from the store this moment."""
        with self._current() as table:
            table.read_studies([study_id])
            return table.studies.get(study_id)

    def find(self, query: StudyQuery) -> StudyPage:
        def has_lost_its_result(row: StudyRow) -> bool:
            report = keys.result(row.study_id, "report.json")
            return row.state == "analysed" and not self.store.exists(report)

        page = select_studies(self.rows(), query)
        lost = map_in_threads(has_lost_its_result, page.studies, STORE_THREADS)
        doubtful = [
            row.study_id
            for row, is_lost in zip(page.studies, lost, strict=True)
            if is_lost or row.study_id in self._table.stale
        ]
        if not doubtful:
            return page
        with self._current() as table:
            table.read_studies(doubtful)
        return select_studies(self.rows(), query)

    def find_batches(self, query: PageQuery) -> BatchPage:
        self.rows()
        with self._lock:
            return select_batches(newest_first(self._table.batch_rows()), query)

    def members(self) -> dict[str, frozenset[str]]:
        """The study ids of each batch."""
        with self._current() as table:
            return {batch_id: batch.study_ids for batch_id, batch in table.batches.items()}

    def catch_up(self) -> None:
        """Read every row that is due, a few at a time so that questions get their turn."""
        with self._current() as table:
            pass
        while table.stale:
            with self._lock:
                table.read_studies(list(islice(table.stale, _READ_AT_ONCE)))
            time.sleep(0.005)

    def read_all(self) -> None:
        """For those who delete by what the index says."""
        if time.monotonic() - self._compared_at > _COMPARISON_HOLDS_S:
            self.compare_with_store()
        self.catch_up()

    def compare_with_store(self) -> None:
        with self._current(_LONGEST_DELAY) as table:
            pass
        batch_ids = set(self.store.list_folders(BATCHES))
        names = self.store.sizes(STUDIES)
        study_ids = {name.removesuffix(".json") for name in names}
        with self._lock:
            batch_ids ^= table.batches.keys()
            batch_ids |= {r.batch_id or "" for r in table.studies.values() if r.state in STAGES}
        for batch_id in filter(None, batch_ids):
            with self._lock:
                table.read_batch(batch_id)
        with self._lock:
            table.stale |= study_ids ^ table.studies.keys()
        self._compared_at = time.monotonic()

    @property
    def has_unsaved_erasure(self) -> bool:
        return self._table.removals != self._saved_removals

    def save(self, always: bool = False) -> None:
        """Store a snapshot if anything has changed, and drop the changes that it makes needless."""
        removals, table = None, self._table
        # A study that is erased meanwhile must not stay in it.
        while removals != self._removals_so_far():
            with self._lock:
                if table.edits == self._saved_edits and not always:
                    return
                removals, edits = table.removals, table.edits
                snapshot = Snapshot.model_construct(
                    time=self._looked_at or datetime.now(UTC),
                    studies=list(table.studies.values()),
                    batches=dict(table.batches),
                    stale=list(table.stale),
                )
            write_snapshot(self.store, snapshot)
            self._saved_edits, self._saved_removals = edits, removals
        changes = changes_since(self.store, None)
        old = {one.key for one in changes if one.time < snapshot.time - _CHANGES_KEPT}
        self.store.delete(old)
        with self._lock:
            self._applied &= {one.key for one in changes} - old

    def _removals_so_far(self) -> int:
        with self._current() as table:
            return table.removals

    @contextmanager
    def _current(self, delay: timedelta = _USUAL_DELAY) -> Iterator[Table]:
        if not self._lock.acquire(timeout=_MOST_WAIT_S):
            raise OutageError("The list of studies is still being read from the store.")
        try:
            now = datetime.now(UTC)
            is_new = not self._looked_at or now - self._looked_at > _CHANGES_KEPT - _LONGEST_DELAY
            since = self._start_anew() if is_new else (self._looked_at or now) - delay
            for change in changes_since(self.store, since):
                if change.key not in self._applied:
                    self._table.apply(change)
                    self._applied.add(change.key)
            self._looked_at = now
            yield self._table
        finally:
            self._lock.release()

    def _start_anew(self) -> datetime | None:
        """Return the time from which changes are still to be applied."""
        table, snapshot = self._table, read_snapshot(self.store)
        self._applied.clear()
        table.edits += 1
        if snapshot:
            table.studies = {row.study_id: row for row in snapshot.studies}
            table.batches, table.stale = dict(snapshot.batches), set(snapshot.stale)
            self._saved_edits = table.edits
            return snapshot.time - _LONGEST_DELAY
        table.studies, table.batches, table.stale = {}, {}, set()
        for batch_id in self.store.list_folders(BATCHES):
            table.read_batch(batch_id)
        return None
