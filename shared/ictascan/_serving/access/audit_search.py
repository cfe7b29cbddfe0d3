"""Reading the audit trail, oldest first, a page at a time."""

from datetime import UTC, datetime
from itertools import islice

from pydantic import AwareDatetime, Field

from ictascan._base.cores import map_in_threads
from ictascan._base.record import Record
from ictascan._serving.access.audit import BY_ID, BY_TIME, Action, AuditEntry, name_start, who_mark
from ictascan._serving.access.tokens import tidy_name
from ictascan._serving.batches.requests import Request
from ictascan._storage.store import Store

# No trail is older than the program.
_EARLIEST, _LATEST = datetime(2025, 1, 1, tzinfo=UTC), datetime(9999, 1, 1, tzinfo=UTC)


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
    root = f"{BY_ID}/{query.id}" if query.id else BY_TIME
    since = name_start(min(max(query.since, _EARLIEST), _LATEST)) if query.since else ""
    after = max(since, query.cursor or "")
    wanted = (query.action, query.who and who_mark(tidy_name(query.who)))
    marks = [f"_{mark}_" for mark in wanted if mark]
    matching = (
        key
        for folder in ([root] if query.id else _months_from(after))
        for key in store.list_keys(folder)
        if key > f"{root}/{after}" and all(mark in key for mark in marks)
    )
    keys = list(islice(matching, query.limit + 1))
    page = keys[: query.limit]
    return AuditPage(
        entries=[AuditEntry.model_validate_json(one) for one in map_in_threads(store.get, page, 8)],
        next=page[-1].removeprefix(f"{root}/") if len(keys) > len(page) else None,
    )


def _months_from(name: str) -> list[str]:
    """Listed one by one, so that a page costs a month's names in memory, not the whole trail's."""
    now = datetime.now(UTC)
    months = (
        f"{year}-{month:02}"
        for year in range(_EARLIEST.year, now.year + 1)
        for month in range(1, 13)
    )
    return [f"{BY_TIME}/{month}" for month in months if month >= name[: len(month)]]
