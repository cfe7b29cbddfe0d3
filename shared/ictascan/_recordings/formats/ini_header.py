"""Text headers of `[Section]` and `key=value` lines."""

import codecs
import math
from pathlib import Path

from ictascan._base.errors import RecordingError
from ictascan._recordings import limits
from ictascan._recordings.header_text import decode_field


class Section:
    def __init__(self) -> None:
        self.entries: list[tuple[str, str]] = []

    def text(self, key: str, default: str = "") -> str:
        return next((v for k, v in self.entries if k.lower() == key.lower()), default)

    def number(self, key: str, default: str = "") -> float:
        return to_number(self.text(key, default), key)

    def count(self, key: str, default: str = "") -> int:
        value = self.number(key, default)
        if not value.is_integer() or not 0 <= value < 1e15:
            raise RecordingError(f"The header is corrupt: its {key} is not a whole number.")
        return int(value)


class IniHeader:
    """Unlike configparser, it keeps repeated keys and passes over lines of free text."""

    def __init__(self, path: Path) -> None:
        with path.open("rb") as file:
            raw = file.read(limits.MAX_HEADER_BYTES + 1)
        if len(raw) > limits.MAX_HEADER_BYTES:
            raise RecordingError(
                f"A header is larger than the limit of {limits.MAX_HEADER_BYTES >> 20} MiB."
            )
        if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            raw = raw.decode("utf-16", "replace").encode()
        section = Section()
        self._sections = {"": section}
        for line in map(bytes.strip, raw.removeprefix(codecs.BOM_UTF8).splitlines()):
            key, equals, value = line.partition(b"=")
            if line.startswith(b"[") and line.endswith(b"]"):
                section = self._sections.setdefault(decode_field(line[1:-1]).lower(), Section())
            elif equals and not line.startswith(b";"):
                section.entries.append((decode_field(key), decode_field(value)))

    def __getitem__(self, name: str) -> Section:
        return self._sections.get(name.lower()) or Section()


def to_number(text: str, what: str) -> float:
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise RecordingError(f"The header is corrupt: its {what} is missing or is not a number.")
    return value
