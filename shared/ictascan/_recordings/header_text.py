"""Short header fields, whose encoding no format states."""

import re

_MICRO_SIGNS = {b"\x83\xcaV": b"\xb5V", b"\xe6V": b"\xb5V"}  # Shift JIS and DOS
# An accented Latin letter stands among plain ones. A Cyrillic one does not, except as in `Cz`.
_LATIN_WORD = re.compile(
    rb"[A-Za-z]{2}[\xc0-\xff]|[\xc0-\xff][A-Za-z]{2}|[A-Za-z][\xc0-\xff][A-Za-z]"
)


def decode_field(raw: bytes) -> str:
    """Decode UTF-8, Latin-1 or Windows Cyrillic, and turn control characters into spaces."""
    try:
        text = raw.decode()
    except UnicodeDecodeError:
        raw = _MICRO_SIGNS.get(raw.strip(), raw)
        text = raw.decode("latin-1" if _LATIN_WORD.search(raw) else "cp1251", "replace")
    return printable(text)


def printable(text: str) -> str:
    return "".join(char if char.isprintable() else " " for char in text).strip()
