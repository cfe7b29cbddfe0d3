"""The reading room's list: the studies of the index, filtered, and most urgent first."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import UTC, datetime, timedelta
from heapq import nsmallest
from typing import Literal, get_args

from pydantic import Field

from ictascan._base.record import Record
from ictascan._pipeline.job import STAGES, Id
from ictascan._reports.batch import PROLONGED_S, urgency
from ictascan._serving.batches.requests import Request
from ictascan._serving.index.rows import StudyRow

View = Literal["open", "unread", "begun", "signed", "under_way", "not_analysed", "all"]

# Nobody signs a rejection, so it leaves the open studies by age.
_REJECTION_OPEN_FOR = timedelta(days=7)
_RANKED_BY = (
    *("events", "longest_event_s", "highest_probability", "minutes_to_review"),
    *("not_analysed_s", "many_channels_bad_s", "study_id"),
)


class WorklistQuery(Request):
    view: View = "open"
    search: str = Field(
        default="", max_length=200, description="Part of a reference, pseudonym, reader or id."
    )
    limit: int = Field(default=100, ge=1, le=5000)
    after: Id | None = Field(default=None, description="Where `next_unread` goes on from.")


@dataclass(frozen=True, slots=True, kw_only=True)
class WorklistRow(StudyRow):
    prolonged: bool


class Worklist(Record):
    studies: list[WorklistRow]
    counts: dict[View, int]
    next_unread: str | None


def worklist(rows: Sequence[StudyRow], query: WorklistQuery) -> Worklist:
    """`rows` stand newest first, and so do the views of finished work."""
    wanted, now = query.search.strip().casefold(), datetime.now(UTC)
    views: dict[View, list[StudyRow]] = {view: [] for view in get_args(View)}
    for row in rows:
        if not wanted or wanted in _searched_text(row):
            for view in _views_of(row, now):
                views[view].append(row)
    chosen = views[query.view]
    is_history = query.view in ("signed", "not_analysed", "all")
    shown = chosen[: query.limit] if is_history else nsmallest(query.limit, chosen, key=_rank)
    return Worklist(
        studies=[
            WorklistRow(**asdict(row), prolonged=(row.longest_event_s or 0) >= PROLONGED_S)
            for row in shown
        ],
        counts={view: len(found) for view, found in views.items()},
        next_unread=_next_unread(views["unread"], rows, query.after),
    )


def _views_of(row: StudyRow, now: datetime) -> tuple[View, ...]:
    review = (row.review or {}).get("state", "unread")
    if review == "signed":
        return "all", "signed"
    if row.state in STAGES:
        return "all", "under_way", "open"
    if row.state == "analysed":
        return "all", "unread" if review == "unread" else "begun", "open"
    if row.state == "expired":
        return ("all",)
    is_recent = now - row.submitted < _REJECTION_OPEN_FOR
    return ("all", "not_analysed", "open") if is_recent else ("all", "not_analysed")


def _searched_text(row: StudyRow) -> str:
    review = row.review or {}
    readers = review.get("readers")
    names = [review.get("signed_by"), *(readers if isinstance(readers, list) else [])]
    parts = (row.reference, row.pseudonym, row.study_id, *names)
    return "\n".join(str(part) for part in parts if part).casefold()


def _rank(row: StudyRow) -> tuple[float | str, ...]:
    line = {name: getattr(row, name) for name in _RANKED_BY}
    return not row.urgent, *urgency(line | {"folder": row.reference or ""})


def _next_unread(unread: list[StudyRow], rows: Sequence[StudyRow], after: str | None) -> str | None:
    """Go on down the list, so that a study which the reader passed over comes again last."""
    last = next((_rank(row) for row in rows if row.study_id == after), ())

    def place(row: StudyRow) -> tuple[bool, tuple[float | str, ...]]:
        return _rank(row) < last and not row.urgent, _rank(row)

    others = [row for row in unread if row.study_id != after]
    return min(others, key=place).study_id if others else None
