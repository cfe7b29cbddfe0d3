"""Reading the audit trail, oldest first, a page at a time."""

from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import islice

from pydantic import AwareDatetime, Field

from ictascan._base.cores import map_in_threads
from ictascan._base.record import Record
from ictascan._serving.access.audit import Action, AuditEntry, key_start, name_mark
from ictascan._serving.access.tokens import tidy_name
from ictascan._serving.batches.requests import Request
from ictascan._storage.keys import AUDIT
from ictascan._storage.store import Store

_MOST_MONTHS_LISTED = 36


class AuditQuery(Request):
    id: str | None = Field(
        default=None, pattern=r"^[0-9a-f]{16,32}$", description="Of a study, batch or token."
    )
    who: str | None = Field(default=None, max_length=200, description="A whole name, in any case.")
    action: Action | None = None
    since: AwareDatetime | None = None
    cursor: str | None = Field(
        default=None,
        pattern=r"^[0-9]{4}-[0-9]{2}/[0-9A-Za-z_.-]{1,120}$",
        description="The `next` of the page before.",
    )
    limit: int = Field(default=1000, ge=1, le=1000)


class AuditPage(Record):
    entries: list[AuditEntry]
    next: str | None = None


def search(store: Store, query: AuditQuery) -> AuditPage:
    since = key_start(query.since) if query.since and query.since.year > 1970 else ""
    after = max(since, f"{AUDIT}/{query.cursor}" if query.cursor else "")
    wanted = (query.action, query.id, query.who and name_mark(tidy_name(query.who)))
    marks = [f"_{mark}_" for mark in wanted if mark]
    matching = (key for key in _keys_after(store, after) if all(mark in key for mark in marks))
    keys = list(islice(matching, query.limit + 1))
    page = keys[: query.limit]
    return AuditPage(
        entries=[AuditEntry.model_validate_json(one) for one in map_in_threads(store.get, page, 8)],
        next=page[-1].removeprefix(f"{AUDIT}/") if len(keys) > len(page) else None,
    )


def _keys_after(store: Store, after: str) -> Iterator[str]:
    for folder in _folders_from(after):
        yield from (key for key in store.list_keys(folder) if key > after)


def _folders_from(key: str) -> list[str]:
    """Recent months are listed one by one, which spares a search the years before them."""
    if key:
        now, (year, month) = datetime.now(UTC), map(int, key.split("/")[1].split("-"))
        months = range(12 * year + month - 1, 12 * now.year + now.month)
        if len(months) <= _MOST_MONTHS_LISTED:
            return [f"{AUDIT}/{number // 12:04}-{number % 12 + 1:02}" for number in months]
    return [AUDIT]
