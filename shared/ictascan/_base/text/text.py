"""Text files as editors and spreadsheets save them."""

import codecs
import logging
import re
from pathlib import Path

from ictascan._base.errors import UsageError

MAX_TEXT_BYTES = 16 << 20

# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a ZIP archive",
    b"\xd0\xcf\x11\xe0": "an Excel or Word document",
    b"\x1f\x8b": "compressed with gzip",
    b"%PDF": "a PDF document",
    b"{\\rtf": "rich text",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")


def read_text(source: Path | bytes, what: str) -> str:
    """Return the text with `\\n` line ends. `what` names the file in errors: "manifest"."""
    raw = source if isinstance(source, bytes) else _read_bytes(source, what)
    if len(raw) > MAX_TEXT_BYTES:
        raise UsageError(f"The {what} is larger than the limit of {MAX_TEXT_BYTES >> 20} MiB.")
    for signature, kind in _NOT_TEXT.items():
        if raw.startswith(signature):
            raise UsageError(f"The {what} is {kind}; save it as plain UTF-8 text, such as CSV.")
    # Joined files have marks in the middle, and DOS ends a file with Ctrl-Z.
    text = _decode(raw, what).replace("\ufeff", "").rstrip("\x1a\0")
    if _CONTROL.search(text):
        raise UsageError(f"The {what} is not a text file; save it as plain UTF-8 text.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _read_bytes(path: Path, what: str) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(MAX_TEXT_BYTES + 1)
    except OSError as error:
        raise UsageError(f"The {what} cannot be read: {error.strerror}.") from None


def _decode(raw: bytes, what: str) -> str:
    encoding = next((name for mark, name in _MARKS.items() if raw.startswith(mark)), None)
    even, odd = raw[:400:2].count(0), raw[1:400:2].count(0)
    if encoding is None and min(even, odd) * 4 < max(even, odd) > len(raw[:400]) // 8:
        encoding = "utf-16-le" if odd > even else "utf-16-be"
    try:
        return raw.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding in (None, "utf-8") and (encoding or _is_mostly_utf8(raw)):
            line = raw.count(b"\n", 0, error.start) + 1
            raise UsageError(
                f"Line {line} of the {what} is not UTF-8 like the rest; save it again as UTF-8."
            ) from None
        if encoding:
            raise UsageError(
                f"The {what} is damaged: it is not valid {encoding.upper()}."
            ) from None
    return _decode_code_page(raw, what)


def _is_mostly_utf8(raw: bytes) -> bool:
    beyond_ascii = re.findall(r"[^\x00-\x7f]", raw.decode(errors="replace"))
    return 2 * beyond_ascii.count("\ufffd") <= len(beyond_ascii)


def _decode_code_page(raw: bytes, what: str) -> str:
    # Cyrillic words are runs of high bytes, while accents stand alone among plain letters.
    in_runs = sum(map(len, re.findall(rb"[\xc0-\xff]{3,}", raw)))
    code_page = "1251" if 2 * in_runs > len(re.findall(rb"[\xc0-\xff]", raw)) else "1252"
    try:
        text = raw.decode(f"cp{code_page}")
    except UnicodeDecodeError:
        raise UsageError(f"The {what} is in an unknown encoding; save it as UTF-8.") from None
    if not _CONTROL.search(text):
        logging.getLogger(__name__).warning(
            "The %s is not UTF-8 and was read as Windows-%s; if letters come out wrong, "
            "save it as UTF-8.", what, code_page,
        )  # fmt: skip
    return text
