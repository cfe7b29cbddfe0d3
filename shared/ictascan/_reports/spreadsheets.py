"""Text that stays text when a table is opened in a spreadsheet."""

import re

_FORMULA = re.compile(r"[\s\"]*[=+\-@\uff1d\uff0b\uff0d\uff20]")
_CONTROLS = re.compile(r"[\x00-\x1f\x7f\x85\u2028\u2029]")
# Where the list separator is a semicolon, a spreadsheet starts a new cell after each one.
_FORMULA_AFTER_SEMICOLON = re.compile(f";(?={_FORMULA.pattern})")


def one_line(text: str) -> str:
    return _CONTROLS.sub(" ", text)


def inert(text: str) -> str:
    """Put an apostrophe before whatever a spreadsheet would take for a formula."""
    text = _FORMULA_AFTER_SEMICOLON.sub(";'", one_line(text))
    return f"'{text}" if _FORMULA.match(text) else text
