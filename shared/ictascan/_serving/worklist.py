"""The reading room's list: the studies of the index, filtered, and most urgent first."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from datetime import UTC, datetime, timedelta
from itertools import chain, islice, takewhile
from typing import Literal, get_args

from pydantic import Field

from ictascan._pipeline.job import STAGES, Id
from ictascan._reports.batch import PROLONGED_S
from ictascan._serving.batches.requests import Request
from ictascan._serving.index.listing import Listing, rank
from ictascan._serving.index.queries import Listed
from ictascan._serving.index.rows import StudyRow

View = Literal["open", "unread", "begun", "signed", "under_way", "not_analysed", "all"]

# Nobody signs a rejection, so it leaves the open studies by age.
_REJECTION_OPEN_FOR = timedelta(days=7)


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


class Worklist(Listed):
    studies: list[WorklistRow]
    counts: dict[View, int]
    next_unread: str | None


def worklist(rows: Sequence[StudyRow], query: WorklistQuery) -> Worklist:
    """The views of finished work stand newest first."""
    listing, wanted, now = Listing.of(rows), query.search.strip().casefold(), datetime.now(UTC)
    newest: list[StudyRow] = listing
    ranked = listing.by_urgency
    if wanted:
        newest = [row for row in newest if wanted in _searched_text(row)]
        matching = set(map(id, newest))
        ranked = [row for row in ranked if id(row) in matching]
    kinds = Counter(_views_of(row, now) for row in newest)
    counts = {view: sum(n for k, n in kinds.items() if view in k) for view in get_args(View)}

    def first(view: View, among: Iterable[StudyRow], most: int) -> Iterator[StudyRow]:
        return islice((r for r in among if view in _views_of(r, now)), min(most, counts[view]))

    is_history = query.view in ("signed", "not_analysed", "all")
    unread = first("unread", _going_on(ranked, listing, query.after), 1)
    return Worklist(
        studies=[
            WorklistRow(**asdict(row), prolonged=(row.longest_event_s or 0) >= PROLONGED_S)
            for row in first(query.view, newest if is_history else ranked, query.limit)
        ],
        counts=counts,
        next_unread=next((row.study_id for row in unread), None),
        incomplete=listing.incomplete,
    )


def _views_of(row: StudyRow, now: datetime) -> tuple[View, ...]:
    review = row.review.get("state", "unread") if row.review else "unread"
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


def _going_on(ranked: list[StudyRow], rows: Listing, after: str | None) -> Iterable[StudyRow]:
    """Go on down the list, so that a study which the reader passed over comes again last.

    Status, even if doubtful, and what is urgent are never passed over.
    """
    if not (last := after and next((row for row in rows if row.study_id == after), None)):
        return ranked
    place = bisect_left(ranked, rank(last), key=rank)
    pressing = takewhile(
        lambda row: row.possible_status or row.urgent or row.doubtful_status, ranked[:place]
    )
    return (row for row in chain(pressing, ranked[place:], ranked[:place]) if row is not last)
