"""The index as one object, so that a start need not read every study. It may be deleted."""

from datetime import datetime
from typing import Literal

from ictascan._base.record import Record
from ictascan._serving.index.rows import StudyRow
from ictascan._serving.index.table import Members
from ictascan._storage.keys import INDEX_SNAPSHOT
from ictascan._storage.store import MissingObjectError, Store


class Snapshot(Record):
    format_version: Literal[1] = 1
    time: datetime
    """It holds the changes up to here."""
    studies: list[StudyRow]
    batches: dict[str, Members]
    stale: list[str]


def read_snapshot(store: Store) -> Snapshot | None:
    try:
        return Snapshot.model_validate_json(store.get(INDEX_SNAPSHOT))
    except (MissingObjectError, ValueError):
        return None


def write_snapshot(store: Store, snapshot: Snapshot) -> None:
    store.put(INDEX_SNAPSHOT, snapshot.model_dump_json(exclude_none=True).encode())
