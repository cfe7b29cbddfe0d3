"""The start date and time in the first 256 bytes of an EDF or BDF file."""

import re
from datetime import date, datetime, time

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_THREE_NUMBERS = re.compile(rb"\s*(\d{1,2})\D\s?(\d{1,2})\D\s?(\d{1,2})\s*")
_PLACEHOLDER_DATE = date(1985, 1, 1)


def read_start(fixed: bytes, warnings: list[str]) -> tuple[datetime | None, bool]:
    """Return the start, and whether its date is more than a placeholder."""
    try:
        hour, minute, second = _three_numbers(fixed[176:184])
        clock = time(hour, minute, second)
    except ValueError:
        warnings.append("The start time in the header is invalid, so the start is unknown.")
        return None, False
    day = _date(fixed, warnings)
    return datetime.combine(day or _PLACEHOLDER_DATE, clock), day is not None


def _date(fixed: bytes, warnings: list[str]) -> date | None:
    stated = None
    try:
        if long := re.match(rb"Startdate (\d\d)-(\w{3})-((?:19|20|21)\d\d)", fixed[88:168]):
            stated = date(int(long[3]), _MONTHS.index(long[2].decode().upper()) + 1, int(long[1]))
    except ValueError:
        pass
    try:
        day, month, year = _three_numbers(fixed[168:176])
        short = date(year + (1900 if year >= 85 else 2000), month, day)
    except ValueError:
        outcome = "the EDF+ date was used" if stated else "the start is unknown"
        warnings.append(f"The start date in the header is invalid, so {outcome}.")
        return stated
    if stated and (stated.day, stated.month, stated.year % 100) != (day, month, year):
        warnings.append("The header gives two different start dates; the EDF+ date was used.")
    anonymised = fixed[88:168].startswith(b"Startdate X") and short == _PLACEHOLDER_DATE
    return None if anonymised else stated or short


def _three_numbers(raw: bytes) -> list[int]:
    if match := _THREE_NUMBERS.fullmatch(raw):
        return [int(group) for group in match.groups()]
    raise ValueError("not three numbers")
