"""Which rows of a label table are seizures, whatever column tells it.

A column that could tell it and cannot be understood is refused, as every row would count.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import lru_cache

from ictascan._base.errors import UsageError
from ictascan._base.text.table import Row, title_key
from ictascan._base.text.values import is_clock
from ictascan._learning.labels import words

MISSING = ("", "n/a", "na", "nan", "null", "-")
# Where a table has several, the first that says something of a row counts.
_KIND_TITLES = (  # noqa: SIM905
    "eventtype trialtype type label event description annotation annotations value eventname "
    "labels events kind class category marker tag text"
).split()
_FLAG_TITLE = re.compile(r"(?:is|has)?(?:sz|seiz|seizure|ictal)(?:flag|label|present|\?|\(.*\))?")
_FLAGS = dict.fromkeys(["1", "1.0", "1,0", "true", "yes", "y", "x"], "sz")
_FLAGS |= dict.fromkeys(["0", "0.0", "0,0", "false", "no", "n"], "bckg")
_REMARK_TITLE = re.compile(r"(?:note|comment|remark)s?")
_HARMLESS_TITLE = re.compile(
    r"confidence|probability|score|sample|channels?|chnames|electrodes?|montage|side|lobe|"
    r"laterali[sz]ation|locali[sz]ation|location|vigilance|state|semiology|seizuretype|age|sex|"
    r"reviewer|reader|annotator|rater|author|site|hospital|ward|date|session|run|reviewed.*|"
    r"(?:seizure|event|row)?(?:id|no\.?|nr\.?|number|index)|unnamed0|"
    r"filename|recording|path|patient.*|subject|participantid|"
    r"(?:seizure)?(?:onset|start|end|stop|offset|duration).*"
)
_VIGILANCE = re.compile(r"sleep|wake|drows|rem|unclear|^(?:w|r|n[1-4])$", re.I)
_ADVICE = "write `sz` for a seizure or `bckg` for anything else"


class Kind(Enum):
    SEIZURE = auto()
    START = auto()
    END = auto()
    NO_SEIZURE = auto()
    """Written by someone who was marking seizures."""
    ROUTINE = auto()
    DOUBTFUL = auto()
    UNKNOWN = auto()
    BLANK = auto()


@dataclass(frozen=True)
class Told:
    kind: Kind
    column: str = ""
    text: str = ""

    def refusal(self, row: Row) -> UsageError:
        return replace(row, cells={self.column: self.text}).bad_value(self.column, _ADVICE)


def kinds_of(rows: Sequence[Row]) -> list[Told]:
    """Judge the rows of one whole table."""
    titles = {title_key(title): title for title in rows[0].others}
    flags = [t for key, t in titles.items() if _FLAG_TITLE.fullmatch(key) and _is_flag(t, rows)]
    columns = [titles[key] for key in _KIND_TITLES if key in titles]
    if flags:
        return [_flagged(row, flags[0], columns) for row in rows]
    others = [title for title in titles.values() if title not in columns]
    columns += [t for t in others if not _is_passed_over(t) and _speaks_of_seizures(t, rows)]
    if not columns:
        for title in others:
            _check_harmless(title, rows)
        return [Told(Kind.SEIZURE)] * len(rows)
    return [_told(row, columns) for row in rows]


@lru_cache(maxsize=4096)
def kind_of(text: str) -> Kind:
    if text.lower() in MISSING and not words.is_routine_event(text):
        return Kind.BLANK
    if edge := words.seizure_edge(text):
        return Kind.START if edge == "start" else Kind.END
    if words.is_seizure(re.sub(r"(?i)^(?:bad_|comment/)", "", text)):
        return Kind.SEIZURE
    if words.is_other_event(text):
        return Kind.NO_SEIZURE
    if words.may_be_seizure(text):
        return Kind.DOUBTFUL
    return Kind.ROUTINE if words.is_routine_event(text) else Kind.UNKNOWN


def _told(row: Row, columns: list[str]) -> Told:
    found = [Told(kind_of(row.others[title]), title, row.others[title]) for title in columns]
    plain = (Kind.SEIZURE, Kind.START, Kind.END, Kind.NO_SEIZURE)
    return min(found, key=lambda told: 0 if told.kind in plain else _rank(told.kind))


def _rank(kind: Kind) -> int:
    return 1 + (Kind.DOUBTFUL, Kind.ROUTINE, Kind.UNKNOWN, Kind.BLANK).index(kind)


def _is_flag(title: str, rows: Sequence[Row]) -> bool:
    """A column `seizure` may also number the seizures, from 1."""
    return {row.others[title].lower() for row in rows} <= {*_FLAGS, *MISSING}


def _flagged(row: Row, title: str, columns: list[str]) -> Told:
    text = row.others[title]
    by_flag = kind_of(_FLAGS.get(text.lower(), ""))
    by_word = _told(row, columns) if columns else Told(Kind.BLANK, title)
    if {by_flag, by_word.kind} == {Kind.SEIZURE, Kind.NO_SEIZURE}:
        raise row.error(f"says one thing in `{title}` and the opposite in `{by_word.column}`")
    edge = by_flag is Kind.SEIZURE and by_word.kind in (Kind.START, Kind.END)
    return by_word if edge or by_flag is Kind.BLANK else Told(by_flag, title, text)


def _is_passed_over(title: str) -> bool:
    key = title_key(title)
    return bool(_REMARK_TITLE.fullmatch(key) or _HARMLESS_TITLE.fullmatch(key))


def _speaks_of_seizures(title: str, rows: Sequence[Row]) -> bool:
    return any(kind_of(row.others[title]) in (Kind.SEIZURE, Kind.START) for row in rows)


def _check_harmless(title: str, rows: Sequence[Row]) -> None:
    values = [row.others[title] for row in rows]
    key = title_key(title)
    blanks = MISSING if key == "seizuretype" else (*MISSING, "none")
    said = {value for value in values if value.lower() not in blanks}
    kinds = set(map(kind_of, said))
    against = kinds & {Kind.NO_SEIZURE, Kind.ROUTINE}
    if key in ("state", "vigilance"):
        harmless = all(_VIGILANCE.search(value) for value in said)
    elif _REMARK_TITLE.fullmatch(key):
        harmless = not against and not (Kind.SEIZURE in kinds and Kind.UNKNOWN in kinds)
    elif _HARMLESS_TITLE.fullmatch(key):
        harmless = not against
    else:
        harmless = all(value.lower() in MISSING or is_clock(value) for value in values)
        harmless |= _counts_rows(key, values)
    if not harmless:
        raise UsageError(
            f"The {rows[0].what} has a column `{title[:40]}` that may tell the kind of each "
            "event, and is not understood: add a column `eventType` with `sz` or `bckg`, or "
            "delete that column if every row is a seizure."
        )


def _counts_rows(key: str, values: list[str]) -> bool:
    if not all(value.isdecimal() and len(value) < 9 for value in values):
        return False
    numbers = list(map(int, values))
    untitled = not key or re.fullmatch(r"column[0-9]+", key) is not None
    numbered = _FLAG_TITLE.fullmatch(key) is not None and min(numbers) > 0
    return numbered or (untitled and numbers == list(range(numbers[0], numbers[0] + len(numbers))))
