"""The two orders in which studies are listed, kept up row by row."""

from bisect import bisect_left, insort
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime

from ictascan._reports.batch import urgency
from ictascan._serving.index.rows import BatchRow, StudyRow

_RANKED_BY = (
    *("possible_status", "events", "longest_event_s", "highest_probability", "minutes_to_review"),
    *("possible_events", "doubtful_status", "not_analysed_s", "many_channels_bad_s", "study_id"),
)


def place(row: StudyRow | BatchRow) -> tuple[datetime, str]:
    return row.submitted, row.study_id if isinstance(row, StudyRow) else row.batch_id


def rank(row: StudyRow) -> tuple[float | str, ...]:
    """Possible status leads even what was sent as urgent."""
    line = {name: getattr(row, name) for name in _RANKED_BY}
    line["folder"] = row.reference or ""
    return not row.possible_status, not row.urgent, *urgency(line)


class Listing(list[StudyRow]):
    """All studies at one moment, the newest first."""

    by_urgency: list[StudyRow]
    incomplete: bool

    @classmethod
    def of(cls, rows: Sequence[StudyRow]) -> "Listing":
        return rows if isinstance(rows, Listing) else OrderedRows(rows).listing(incomplete=False)


class OrderedRows(Mapping[str, StudyRow]):
    """By study id. Sorting a large archive anew after each change would take seconds."""

    def __init__(self, rows: Iterable[StudyRow] = ()) -> None:
        self._rows = {row.study_id: row for row in rows}
        self._orders = {key: sorted(self._rows.values(), key=key) for key in (place, rank)}

    def __getitem__(self, study_id: str) -> StudyRow:
        return self._rows[study_id]

    def __iter__(self) -> Iterator[str]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def put(self, row: StudyRow) -> None:
        self.remove(row.study_id)
        self._rows[row.study_id] = row
        for key, ordered in self._orders.items():
            insort(ordered, row, key=key)

    def remove(self, study_id: str) -> None:
        if row := self._rows.pop(study_id, None):
            for key, ordered in self._orders.items():
                del ordered[bisect_left(ordered, key(row), key=key)]

    def listing(self, incomplete: bool) -> Listing:
        listing = Listing(reversed(self._orders[place]))
        listing.by_urgency, listing.incomplete = self._orders[rank].copy(), incomplete
        return listing
