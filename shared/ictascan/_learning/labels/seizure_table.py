"""Seizures from a table: SzCORE and BIDS events, the review page's verdicts, or a plain CSV."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from ictascan._base.errors import UsageError
from ictascan._base.record import Span
from ictascan._base.text.table import Row, read_table
from ictascan._base.text.values import is_clock, is_dated, parse_moments
from ictascan._learning.labels.clock import DAY_S, Extent
from ictascan._learning.labels.words import is_other_event, is_seizure
from ictascan._recordings.content import content_id

_COLUMNS = {
    "file": ("filename", "recording", "path"),
    "patient": ("patient_id", "subject", "participant_id"),
    "onset": ("onset_s", "start", "start_s", "start_time", "seizure_start", "seizure_onset"),
    "duration": ("duration_s",),
    "end": ("end_s", "end_time", "stop", "stop_time", "offset", "seizure_end"),
    "eventType": ("trial_type", "type", "label", "event"),
    "dateTime": (),
    "recordingDuration": (),
    "verdict": (),
    "study_id": (),
    "content_id": (),
}
_MISSING = ("", "n/a", "na", "nan", "null", "-")
_LENGTH_TOLERANCE_S = 2.0
_MOST_OVERRUN_S = 600
_PLACEHOLDER_DATES = {date(year, 1, 1) for year in (1900, 1970, 1985, 2000)}


def read_rows(path: Path) -> list[Row]:
    what = f"label table {path.name}"
    rows = read_table(path, _COLUMNS, ["onset"], what)
    if not rows:
        raise UsageError(
            f"The {what} has no rows; a recording without seizures needs a `bckg` row."
        )
    if not {"duration", "end"} & set(rows[0].cells):
        raise UsageError(f"The {what} has no column `duration` or `end`, in seconds.")
    return rows


def seizures_in(rows: Sequence[Row], extent: Extent, mains: Sequence[Path]) -> list[Span]:
    """Return the seizures among the rows of one recording, or of one study."""
    for row in rows:
        if row.text("study_id") != rows[0].text("study_id"):
            raise row.error(f"is for another study than line {rows[0].line}")
        _check_length(row, extent)
        _check_start(row, extent)
    _check_content(rows[0], mains)
    return [_span(row, extent) for row in rows if _is_seizure(row)]


def unreviewed_in(rows: Sequence[Row], extent: Extent) -> list[Span]:
    return [_span(row, extent) for row in rows if row.text("verdict").lower() == "unreviewed"]


def _is_seizure(row: Row) -> bool:
    if "verdict" in row.cells:
        verdict = row.text("verdict").lower()
        if verdict not in ("accepted", "rejected", "unreviewed"):
            raise row.bad_value("verdict", "it must be accepted, rejected or unreviewed")
        return verdict == "accepted"
    kind = row.text("eventType")
    if is_other_event(kind):
        return False
    timed = any(_has(row, column) for column in ("onset", "duration", "end"))
    if row.text("file") and not kind and not timed:
        return False  # the way to say that a file is free of seizures
    if "eventType" in row.cells and not is_seizure(kind):
        raise row.bad_value("eventType", "write `sz` for a seizure or `bckg` for anything else")
    return True


def _check_length(row: Row, extent: Extent) -> None:
    if _has(row, "recordingDuration"):
        stated_s = _length_s(row, "recordingDuration")
        # The review page writes the exact length, and other tools round or trim it.
        slack_s = 0 if row.text("study_id") else 0.01 * extent.duration_s
        if abs(stated_s - extent.duration_s) > _LENGTH_TOLERANCE_S + slack_s:
            raise row.error(
                f"is for a recording of {stated_s:g} s, but this one lasts {extent.duration_s:g} s"
            )


def _check_start(row: Row, extent: Extent) -> None:
    """Only beside `recordingDuration`, as in SzCORE, is `dateTime` the recording's start."""
    if "recordingDuration" not in row.cells or extent.start is None or not extent.date_known:
        return
    try:
        stated = [moment.replace(tzinfo=None) for moment in parse_moments(row.text("dateTime"))]
    except ValueError:
        return
    start = extent.start.replace(tzinfo=None)
    if any(moment.date() in _PLACEHOLDER_DATES for moment in (start, *stated)):
        return
    if all(abs((moment - start).total_seconds()) > _LENGTH_TOLERANCE_S for moment in stated):
        raise row.error(
            f"is for a recording that starts at {row.text('dateTime')}, but this one starts at "
            f"{start:%Y-%m-%d %H:%M:%S}; if only the date was changed, delete the column `dateTime`"
        )


def _check_content(row: Row, mains: Sequence[Path]) -> None:
    """Anonymised recordings of one length differ in nothing else."""
    if _has(row, "content_id") and row.text("content_id") != content_id(mains):
        raise row.error(
            "is for another recording; if this is an edited or converted copy of it, "
            "delete the column `content_id`"
        )


def _span(row: Row, extent: Extent) -> Span:
    onset_s = _time_s(row, "onset", extent)
    if not 0 <= onset_s < extent.duration_s:
        raise row.bad_value("onset", f"it lies outside the recording's {extent.duration_s:g} s")
    if _has(row, "duration") or "end" not in row.cells:
        column, duration_s = "duration", _length_s(row, "duration")
    elif is_clock(row.text("onset")) and _is_bare_clock(row.text("end")):
        column, duration_s = "end", _clock_difference_s(row)
    else:
        column, duration_s = "end", _time_s(row, "end", extent) - onset_s
    if duration_s <= 0:
        raise row.bad_value(column, "a seizure must end after it begins")
    if onset_s + duration_s > extent.duration_s + _MOST_OVERRUN_S:
        raise row.bad_value(column, f"it ends long after the recording's {extent.duration_s:g} s")
    return Span(onset_s=onset_s, duration_s=min(duration_s, extent.duration_s - onset_s))


def _clock_difference_s(row: Row) -> float:
    text = row.text("onset")
    if _is_bare_clock(text):
        return (row.clock("end") - row.clock("onset")) % DAY_S
    raise row.bad_value("end", "the onset has a date, so the end needs one too")


def _length_s(row: Row, column: str) -> float:
    return row.clock(column) if is_clock(row.text(column)) else row.number(column)


def _time_s(row: Row, column: str, extent: Extent) -> float:
    text = row.text(column)
    if is_dated(text):
        return _dated_time_s(row, column, extent)
    if not is_clock(text):
        return row.number(column)
    # 00:10:00 may be ten minutes in, or ten past midnight. Only a single fit is taken.
    clock_s = row.clock(column)
    fits = set(extent.times_at(clock_s)) if clock_s < DAY_S else set()
    if clock_s <= extent.duration_s and "m" not in text.lower():
        fits.add(clock_s)
    if not fits:
        raise row.bad_value(column, "the recording holds no such time of day or elapsed time")
    if max(fits) - min(fits) >= 1:
        moments = " or ".join(f"{fit:g} s" for fit in sorted(fits)[:3])
        raise row.bad_value(
            column, f"it could lie {moments} into the recording; write seconds, or add the date"
        )
    return min(fits)


def _dated_time_s(row: Row, column: str, extent: Extent) -> float:
    """Day and month may stand in either order; the recording's own date settles which."""
    try:
        times_s = {extent.since_start_s(moment) for moment in parse_moments(row.text(column))}
    except ValueError as error:
        raise row.bad_value(column, str(error)) from None
    fits_s = [time_s for time_s in times_s if 0 <= time_s <= extent.duration_s + _MOST_OVERRUN_S]
    if len(fits_s) > 1:
        raise row.bad_value(column, "write the date year first, as in 2024-03-01 23:10:05")
    return fits_s[0] if fits_s else min(times_s, key=abs)


def _is_bare_clock(text: str) -> bool:
    return is_clock(text) and not is_dated(text)


def _has(row: Row, column: str) -> bool:
    return row.text(column).lower() not in _MISSING
