"""A worker that dies cannot say so, but it leaves its mark in the store."""

import uuid
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product

from ictascan._base.counting import counted
from ictascan._base.settings.servers import ServerSettings, most_crashes
from ictascan._pipeline.job import STAGES, Job, Stage
from ictascan._serving.kafka.broker import job_event_id, job_id
from ictascan._storage import keys
from ictascan._storage.s3 import S3Store

_STALLED = ".stalled"


@dataclass(frozen=True)
class Attempt:
    store: S3Store
    mark: str
    earlier: list[str]

    @classmethod
    def next_of(cls, store: S3Store, stage: Stage, job: Job) -> "Attempt":
        folder = keys.attempts(job_event_id(stage, job))
        return cls(store, f"{folder}/{uuid.uuid4().hex}", list(store.list_keys(folder)))

    @property
    def crashes(self) -> int:
        return len({key.removesuffix(_STALLED) for key in self.earlier})

    def too_many_crashes(self, settings: ServerSettings) -> str | None:
        """Return the cause to give the study up with, if it has had all its chances."""
        stalls = sum(key.endswith(_STALLED) for key in self.earlier)
        if self.crashes < most_crashes(settings) and stalls < settings.max_attempts:
            return None
        times = counted(self.crashes, "time")
        return f"Its worker died or stalled {times}, as when memory runs out."

    def begin(self) -> None:
        self.store.put(self.mark, b"")

    def note_stall(self) -> None:
        self.store.put(self.mark + _STALLED, b"")

    def withdraw(self) -> None:
        self.store.delete([self.mark])

    def end(self) -> None:
        self.store.delete([*self.earlier, self.mark])


def is_in_hand(store: S3Store, study_id: str, batch_ids: Iterable[str]) -> bool:
    """Whether a stage is on the study's usual way, or died there."""
    marked = {key.rpartition("/")[0] for key in store.list_keys(keys.ATTEMPTS)}
    return any(
        keys.attempts(job_id(stage, batch_id, study_id, None, urgent, 0)) in marked
        for stage, batch_id, urgent in product(STAGES, batch_ids, (False, True))
    )
