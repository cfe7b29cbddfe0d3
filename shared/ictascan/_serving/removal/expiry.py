"""Applying the retention settings. A study's age counts from its last result or submission."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import UTC, datetime, timedelta
from functools import partial

from ictascan._base.settings.settings import Settings
from ictascan._pipeline.job import STAGES
from ictascan._serving.access.audit import AuditTrail
from ictascan._serving.access.callers import Caller
from ictascan._serving.batches.completion import rewrite_summary
from ictascan._serving.batches.ledger import Ledger
from ictascan._serving.index.changes import note_change
from ictascan._serving.index.rows import StudyRow
from ictascan._serving.index.study_index import StudyIndex
from ictascan._serving.patterns.folder import PatientFolder
from ictascan._serving.removal.holdings import remove_analysis, remove_inputs, stands_on
from ictascan._serving.removal.outcomes import Expiry
from ictascan._serving.worker.dead_letters import StoredLetters
from ictascan._storage import keys
from ictascan._storage.keys import ANALYSES, INPUTS, PATTERNS_IN_USE, UPLOADS, AnalysisKeys
from ictascan._storage.s3 import S3Store

RETENTION_SETTINGS = ("keep_inputs_days", "keep_analyses_days", "keep_results_days")
# Files are uploaded before their batch is submitted, and a large batch takes hours.
_UPLOAD_GRACE = timedelta(days=1)


class Expirer:
    """For one run."""

    def __init__(
        self,
        settings: Settings,
        store: S3Store,
        index: StudyIndex,
        audit: Callable[[str], None],
    ) -> None:
        self._settings, self._store, self._index, self._audit = settings, store, index, audit
        self._ledger = Ledger(store)
        self._letters = StoredLetters(store)
        self._now = datetime.now(UTC)
        self._in_hand: set[str] = set()

    def run(self, dry_run: bool = False) -> Expiry:
        days = [getattr(self._settings, name) for name in RETENTION_SETTINGS]
        if not any(days):
            return Expiry(inputs=0, analyses=0, results=0, dry_run=dry_run, is_off=True)
        inputs_due, analyses_due, results_due = (
            self._now - timedelta(days=one) if one else None for one in days
        )
        self._index.compare_with_store()
        self._index.catch_up()
        rows = self._index.rows()
        self._in_hand = self._find_work_in_hand(rows)
        # The first release's record does not say which files a queued study needs.
        if any(row.state in STAGES and not row.content_id for row in rows):
            inputs_due = analyses_due = None
        return Expiry(
            inputs=self._expire_inputs(rows, inputs_due, dry_run) if inputs_due else 0,
            analyses=self._expire_analyses(rows, analyses_due, dry_run) if analyses_due else 0,
            results=self._expire_results(rows, results_due, dry_run) if results_due else 0,
            dry_run=dry_run,
        )

    def _find_work_in_hand(self, rows: list[StudyRow]) -> set[str]:
        """Studies of a batch that is still open, and those whose failure awaits a retry."""
        members = self._index.members()
        held = {row.study_id for row in rows if row.state in STAGES}
        for batch_id, study_ids in members.items():
            if not self._ledger.is_completed(batch_id):
                held |= study_ids
        failed = (one.data for one in self._letters.waiting() if one.data.kind != "bad_recording")
        unanalysed = {row.study_id for row in rows if row.state == "rejected"}
        return held | ({one.job.study_id for one in failed if one.job} & unanalysed)

    def _are_due(self, rows: Iterable[StudyRow], due: datetime) -> bool:
        return all(
            row.study_id not in self._in_hand and (row.finished or row.submitted) < due
            for row in rows
        )

    def _is_wanted_again(self, content_id: str | None, rows: list[StudyRow]) -> bool:
        """Asked just before a removal, since a sender declares files before it submits them."""
        declaration = self._store.stat(keys.upload(content_id)) if content_id else None
        last = max((row.finished or row.submitted for row in rows), default=None)
        return bool(
            declaration
            and (not last or declaration.written > last)
            and declaration.written > self._now - _UPLOAD_GRACE
        )

    def _expire_inputs(self, rows: list[StudyRow], due: datetime, dry_run: bool) -> int:
        users, count = _grouped(rows, lambda row: row.content_id), 0
        declared = {name.removesuffix(".json") for name in self._store.sizes(UPLOADS)}
        without_files: set[str] = set()
        for content_id in sorted(declared.union(self._store.list_folders(INPUTS))):
            studies = users[content_id]
            if not self._are_due(studies, due):
                continue
            files = self._store.list_objects(keys.input_folder(content_id))
            unclaimed_due = min(due, self._now - _UPLOAD_GRACE)
            if not studies and any(file.written >= unclaimed_due for file in files):
                continue
            if self._is_wanted_again(content_id, studies):
                continue
            count += bool(files)
            if not dry_run:
                self._note(studies if files else [])
                remove_inputs(self._store, content_id)
                without_files.update(row.study_id for row in studies)
        # Their letters could only be retried in vain.
        self._letters.discard_those_of(without_files)
        return count

    def _expire_analyses(self, rows: list[StudyRow], due: datetime, dry_run: bool) -> int:
        users, count = _grouped(rows, lambda row: row.analysis_id), 0
        # A study that never began has a pattern and no analysis.
        with_pattern = set(self._store.list_folders(PATTERNS_IN_USE))
        for analysis_id in sorted(with_pattern.union(self._store.list_folders(ANALYSES))):
            studies = users[analysis_id] + [r for r in users[None] if stands_on(r, analysis_id)]
            if not self._are_due(studies, due):
                continue
            files = self._store.list_objects(AnalysisKeys(analysis_id).folder)
            if analysis_id in with_pattern:
                files += self._store.list_objects(f"{PATTERNS_IN_USE}/{analysis_id}")
            if not files or (not studies and any(file.written >= due for file in files)):
                continue
            if studies and self._is_wanted_again(studies[0].content_id, studies):
                continue
            count += 1
            if not dry_run:
                self._note(studies)
                remove_analysis(self._store, analysis_id)
        return count

    def _expire_results(self, rows: list[StudyRow], due: datetime, dry_run: bool) -> int:
        stored, expired = set(self._store.list_folders(keys.RESULTS)), set()
        for row in rows:
            if row.study_id not in stored or not self._are_due([row], due):
                continue
            record = self._ledger.find_study(row.study_id)
            if not record or (record.submitted or row.submitted) > row.submitted:
                continue
            if not self._store.sizes(keys.result_folder(row.study_id)):
                continue
            expired.add(row.study_id)
            if not dry_run:
                self._note([row])
                # The record keeps what only the report told of a study of the first release.
                facts = {"content_id": row.content_id, "analysis_id": row.analysis_id}
                facts_too = {"expired_result_of": row.finished or row.submitted}
                self._ledger.write_study(record.model_copy(update={**facts, **facts_too}))
                if row.pseudonym:
                    PatientFolder(self._store, row.pseudonym).drop_lesson(row.study_id)
                self._store.delete_folder(keys.result_folder(row.study_id))
                note_change(self._store, row.study_id)
        for batch_id, study_ids in self._index.members().items():
            if not dry_run and not expired.isdisjoint(study_ids):
                rewrite_summary(self._store, batch_id)
        return len(expired)

    def _note(self, rows: Iterable[StudyRow]) -> None:
        for row in rows:
            self._audit(row.study_id)


def _grouped(
    rows: list[StudyRow], key: Callable[[StudyRow], str | None]
) -> defaultdict[str | None, list[StudyRow]]:
    groups: defaultdict[str | None, list[StudyRow]] = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return groups


def expire_directly(settings: Settings, dry_run: bool) -> Expiry:
    """Without the API, as the chart's CronJob does it."""
    store, caller = S3Store.open(settings), Caller(id="retention", name="retention", roles=())
    audit = partial(AuditTrail(store).record, caller, "expired")
    return Expirer(settings, store, StudyIndex(store), audit).run(dry_run)
