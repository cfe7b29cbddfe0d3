"""The index as one object, so that a start need not read every study. It may be deleted.

It is gzipped lines of JSON: a head, and then the rows by the thousand. As one document, a large
archive's would take a gigabyte to parse.
"""

import gzip
import io
import zlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import Literal

from pydantic import TypeAdapter

from ictascan._base.record import Record
from ictascan._serving.index.rows import StudyRow
from ictascan._serving.index.table import Members
from ictascan._storage.keys import FIRST_INDEX_SNAPSHOT, INDEX_SNAPSHOT
from ictascan._storage.store import MissingObjectError, Store

_ROWS = TypeAdapter(list[StudyRow])
_ROWS_A_LINE = 1000


class Head(Record):
    format_version: Literal[1, 2] = 2
    time: datetime
    """It holds the changes up to here."""
    batches: dict[str, Members]
    stale: list[str]
    unread_batches: Sequence[str] = ()


class _FirstSnapshot(Head):
    studies: list[StudyRow]


def read_snapshot(store: Store) -> tuple[Head, list[StudyRow]] | None:
    for read in (_read, _read_first):
        with suppress(MissingObjectError, ValueError, gzip.BadGzipFile, EOFError, zlib.error):
            return read(store)
    return None


def write_snapshot(store: Store, head: Head, rows: list[StudyRow]) -> None:
    content = io.BytesIO()
    with gzip.GzipFile(fileobj=content, mode="wb", compresslevel=1) as lines:
        lines.write(head.model_dump_json().encode() + b"\n")
        for first in range(0, len(rows), _ROWS_A_LINE):
            some = rows[first : first + _ROWS_A_LINE]
            lines.write(_ROWS.dump_json(some, exclude_none=True) + b"\n")
    store.put(INDEX_SNAPSHOT, content.getbuffer())
    if store.exists(FIRST_INDEX_SNAPSHOT):
        store.delete([FIRST_INDEX_SNAPSHOT])


def _read(store: Store) -> tuple[Head, list[StudyRow]]:
    with gzip.GzipFile(fileobj=io.BytesIO(store.get(INDEX_SNAPSHOT))) as lines:
        head = Head.model_validate_json(lines.readline())
        return head, [row for line in lines for row in _ROWS.validate_json(line)]


def _read_first(store: Store) -> tuple[Head, list[StudyRow]]:
    """Its rows lack the burden, which for a study with events only the report can tell."""
    first = _FirstSnapshot.model_validate_json(store.get(FIRST_INDEX_SNAPSHOT))
    rows = [
        replace(
            row,
            possible_status=False,
            seizure_s=0.0,
            most_in_an_hour_s=0.0,
            possible_events=0,
            doubtful_status=False,
        )
        if row.events == 0
        else row
        for row in first.studies
    ]
    stale = [*first.stale, *(row.study_id for row in rows if row.events or row.review)]
    return Head(time=first.time, batches=first.batches, stale=stale), rows
