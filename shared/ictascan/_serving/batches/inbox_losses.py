"""Studies from the inbox whose files the store has lost, and which the scan must send again."""

from collections.abc import Collection

from ictascan._pipeline.inputs import SEND_AGAIN
from ictascan._serving.batches.receipts import Receipts
from ictascan._serving.worker.dead_letters import StoredLetters
from ictascan._storage.s3 import S3Store


class InboxLosses:
    def __init__(self, store: S3Store, receipts: Receipts) -> None:
        self._letters = StoredLetters(store)
        self._by_path = {
            path: letter
            for letter in self._letters.waiting()
            if (job := letter.data.job) and letter.data.cause.endswith(SEND_AGAIN)
            for path in receipts.paths_of(job.batch_id, job.study_id)
        }

    def includes(self, names: Collection[str]) -> bool:
        return not self._by_path.keys().isdisjoint(names)

    def forget(self, names: Collection[str]) -> None:
        self._letters.discard([self._by_path[name] for name in names if name in self._by_path])
