"""Noticing that a batch has all its answers, then storing and announcing its summary."""

import functools
from collections import Counter

from ictascan._base.cores import map_in_threads
from ictascan._base.ids import derive_id
from ictascan._reports.report import Report
from ictascan._serving.batches.ledger import STATUSES, STORE_THREADS, Ledger
from ictascan._serving.events import BatchCompleted, BatchTotals
from ictascan._serving.kafka.broker import Broker, Message
from ictascan._serving.monitoring.logs import log
from ictascan._storage.keys import BatchKeys
from ictascan._storage.s3 import S3Store
from ictascan._storage.store import MissingObjectError


class Completion:
    """Each replica marks its own answer before it looks, so the last one sees them all."""

    def __init__(self, store: S3Store, broker: Broker) -> None:
        self._store, self._broker, self._ledger = store, broker, Ledger(store)
        # Only a shortcut: without it each answer would list the whole batch.
        self._awaited = functools.lru_cache(maxsize=64)(self._all_studies)

    def complete_if_answered(self, batch_id: str) -> None:
        try:
            awaited = self._awaited(batch_id)
        except MissingObjectError:
            log.warning("the study's batch is not in the store")
            return
        while awaited and self._ledger.step(batch_id, awaited[-1], STATUSES) in STATUSES:
            awaited.pop()
        if awaited or self._ledger.is_completed(batch_id):
            return
        batch, summarised = self._ledger.batch(batch_id), None
        # Another replica may replace an answer meanwhile.
        while (steps := self._ledger.steps(batch)) != summarised:
            awaited.extend(study_id for study_id, step in steps.items() if step not in STATUSES)
            if awaited:
                return
            self._complete(
                batch_id, list(map_in_threads(self._ledger.report, steps, STORE_THREADS))
            )
            summarised = steps

    def _all_studies(self, batch_id: str) -> list[str]:
        return [entry.study_id for entry in self._ledger.batch(batch_id).studies]

    def _complete(self, batch_id: str, reports: list[Report]) -> None:
        from ictascan._reports.batch import BatchRow, render_batch

        keys = BatchKeys(batch_id)
        for name, content in render_batch(BatchRow(r, r.study_id) for r in reports).items():
            self._store.put(f"{keys.summary_folder}/{name}", content)
        counts = Counter(report.status for report in reports)
        totals = BatchTotals(
            batch_id=batch_id,
            studies=len(reports),
            analysed=counts["analysed"],
            too_short=counts["too_short"],
            rejected=counts["rejected"],
            summary_key=f"{keys.summary_folder}/batch.json",
        )
        answers = [(report.study_id, report.status, report.reason) for report in reports]
        event = BatchCompleted(id=derive_id(batch_id, answers), subject=batch_id, data=totals)
        self._broker.send([Message.of(self._broker.topics.reports, batch_id, event)])
        self._store.put(keys.completed, b"")
        log.info("batch completed", extra=totals.model_dump(exclude={"summary_key"}))
