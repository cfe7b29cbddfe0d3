"""The TOML settings file as people save it. Errors quote no value, as some are secrets."""

import re
import tomllib
from pathlib import Path

from ictascan._base.errors import UsageError
from ictascan._base.text.text import read_text

_WHAT = "settings file"
_ASSIGNMENT = r"^([ \t]*[\w-]+[ \t]*=[ \t]*)"
_LINE_END = r"(?=[ \t]*(?:#.*)?$)"
# Three digits after the comma could be thousands, unless a lone zero stands before it.
_DECIMAL_COMMA = re.compile(rf"{_ASSIGNMENT}(0|\d+(?!,\d{{3}}\b)),(\d+){_LINE_END}", re.M)
_BOOLEAN = re.compile(rf"{_ASSIGNMENT}(true|false){_LINE_END}", re.M | re.I)
_CAUSES = {
    r"[\u201c\u201d\u201e\u2018\u2019]": "it has curly quotes, where TOML needs straight ones",
    r"[\u00a0\u202f\u200b]": "it has a no-break or invisible space",
    r'"[^"]*\\': "a backslash needs single quotes, as in 'C:\\models'",
    r"=\s*[\d.]+[, ]\d": "write the number with a decimal point and no thousands separator",
    r"^[^=\[]*$": "it is not of the form name = value, and a comment starts with #",
    r"=\s*(#.*)?$": "it has no value",
    r"=\s*(?!true|false)[^\s\d\"'\[{+-]": 'text needs quotes, as in method = "cnn"',
}


def read_settings_file(path: Path) -> dict[str, object]:
    """Return the values by setting name, in lower case with `_` for `-`."""
    text = read_text(path, _WHAT)
    try:
        values = tomllib.loads(text)
    except (ValueError, RecursionError):
        values = _read_mended(text)
    settings: dict[str, object] = {}
    for key, value in values.items():
        name = re.sub(r"[\s-]", "_", key.strip().lower())
        if name in settings:
            raise UsageError(f"The {_WHAT} sets `{name}` twice.")
        if isinstance(value, str) and re.search(r"[\b\t\n\f\r]", value.strip()):
            raise UsageError(
                f"The setting `{name}` holds a tab or line break; "
                "a backslash needs single quotes, as in 'C:\\new'."
            )
        settings[name] = value
    return settings


def _read_mended(text: str) -> dict[str, object]:
    text = _DECIMAL_COMMA.sub(r"\1\2.\3", text)
    text = _BOOLEAN.sub(lambda match: match[1] + match[2].lower(), text)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        lines = text.rstrip("\n").split("\n")
        at = re.search(r"at line (\d+)", str(error))
        number = min(int(at[1]), len(lines)) if at else len(lines)
        cause = _cause(lines[number - 1][:1000], str(error))
        raise UsageError(f"Line {number} of the {_WHAT} is not valid TOML: {cause}.") from None


def _cause(line: str, message: str) -> str:
    if "overwrite" in message or "twice" in message:
        return "it sets a name for the second time"
    known = (cause for pattern, cause in _CAUSES.items() if re.search(pattern, line))
    return next(known, re.sub(r" \(at .*", "", message[:1].lower() + message[1:]))
