"""Numbers and clock times as people spell them. ValueError gives the cause of a refusal."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime, timedelta

_PLAIN = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]{1,3})?")
_GROUPED = re.compile(r"([+-]?[1-9][0-9]{0,2}([., '\u2019])[0-9]{3}(?:\2[0-9]{3})*)([.,][0-9]+)?")
_EITHER = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_CLOCK = re.compile(
    r"([0-9]{1,3})([:.])([0-5][0-9])\2([0-5][0-9](?:[.,][0-9]+)?) ?(?:([ap])\.?m\.?)?", re.I
)
_DATED = re.compile(r"([0-9]{1,4})[-./]([0-9]{1,2})[-./]([0-9]{1,4})[ T,]+(.*)")


def parse_number(text: str, decimal_mark: str | None = None) -> float:
    """`decimal_mark` settles `1,234` and `1.234`, which are refused without it."""
    text = " ".join(text.replace("−", "-").split())
    if (either := _EITHER.fullmatch(text)) and either[1] != decimal_mark:
        raise ValueError(
            f"`{either[1]}` may be a decimal mark or a thousands separator here; "
            "write it without a separator, or with two or four decimals"
        )
    grouped = None if either else _GROUPED.fullmatch(text)
    if grouped and not (grouped[3] or "").startswith(grouped[2]):
        text = grouped[1].replace(grouped[2], "") + (grouped[3] or "")
    if not _PLAIN.fullmatch(text) or not math.isfinite(value := float(text.replace(",", "."))):
        raise ValueError("it is not a number")
    return value


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """Return the decimal marks of those texts that are numbers beyond doubt."""
    return {
        mark
        for text in texts
        if len(text) < 40 and _PLAIN.fullmatch(text) and not _EITHER.fullmatch(text)
        for mark in ".,"
        if mark in text
    }


def is_clock(text: str) -> bool:
    return ":" in text or _CLOCK.fullmatch(text) is not None


def parse_clock(text: str) -> float:
    """Return the seconds in `23:10:05`, `23.10.05` or `11:10:05 PM`. Hours may pass 24."""
    match = _CLOCK.fullmatch(" ".join(text.split()))
    if match is None:
        raise ValueError("write a time with hours, minutes and seconds, as in 01:02:03")
    hours = int(match[1])
    if match[5]:
        if not 1 <= hours <= 12:
            raise ValueError("with AM or PM the hour runs from 1 to 12")
        hours = hours % 12 + (12 if match[5].lower() == "p" else 0)
    return hours * 3600 + int(match[3]) * 60 + float(match[4].replace(",", "."))


def is_dated(text: str) -> bool:
    return _DATED.match(text) is not None


def parse_moments(text: str) -> set[datetime]:
    """Return every reading of a date with a time: two for `01/03/2024 23:10:05`."""
    moments = set()
    if match := _DATED.match(text):
        first, second, third = map(int, match.groups()[:3])
        year = third if third > 99 else 2000 + third
        dates = (
            [(first, second, third)]
            if first > 99
            else [(year, first, second), (year, second, first)]
        )
        for date in dates:
            with suppress(ValueError, OverflowError):
                moments.add(datetime(*date) + timedelta(seconds=parse_clock(match[4])))
        if not moments and match[4].count(":") > 1:
            with suppress(ValueError):
                moments.add(datetime.fromisoformat(text))
    if not moments:
        raise ValueError("write a date and a time with its seconds, as in 2024-03-01 23:10:05")
    return moments
