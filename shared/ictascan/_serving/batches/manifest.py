"""A manifest: the archive's list of files, with its own reference for each study."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

from ictascan._base.errors import UsageError
from ictascan._base.text.table import read_table
from ictascan._base.text.text import read_text

SUFFIXES = (".csv", ".tsv", ".json")
_WHAT = "manifest"
# A column `patient` is not read, as it may hold names.
_COLUMNS = {
    "path": ("paths", "file", "files", "file name", "file path"),
    "reference": ("ref",),
    "pseudonym": (),
}
_MOST_LABEL_LETTERS = 200
_NOT_TEXT = re.compile(r"[\x00-\x1f\x7f\ud800-\udfff]")
_ROUNDED_BY_A_SPREADSHEET = re.compile(r"[0-9]([.,][0-9]+)?E\+[0-9]+")

_Line = tuple[str, str, str, str]
"""Where it stands, the reference, the path and the pseudonym."""


@dataclass(frozen=True)
class ListedStudy:
    reference: str | None
    paths: list[str] = field(default_factory=list)
    """With forward slashes; relative ones start at the manifest's folder."""
    pseudonym: str | None = None


def read_manifest(source: Path | bytes, suffix: str) -> list[ListedStudy]:
    """Lines with the same reference are the files of one study."""
    studies: dict[tuple[str, str], ListedStudy] = {}
    lines = _json_lines(source) if suffix.lower() == ".json" else _table_lines(source)
    for place, reference, path, pseudonym in lines:
        fault = _path_fault(path) or _label_fault(reference, "reference")
        if fault := fault or _label_fault(pseudonym, "pseudonym"):
            raise UsageError(f"{place} of the {_WHAT} {fault}.")
        key = (reference, "" if reference else place)
        study = studies.setdefault(key, ListedStudy(reference or None))
        study.paths.append(path.replace("\\", "/"))
        if pseudonym and study.pseudonym not in (None, pseudonym):
            raise UsageError(f"{place} of the {_WHAT} gives its study a second pseudonym.")
        studies[key] = replace(study, pseudonym=pseudonym or study.pseudonym)
    if not studies:
        raise UsageError(f"The {_WHAT} lists no study.")
    return list(studies.values())


def check_label(text: str, what: Literal["reference", "pseudonym"]) -> str | None:
    if fault := _label_fault(text, what):
        raise UsageError(f"The study {fault}.")
    return text.strip() or None


def _path_fault(path: str) -> str | None:
    if _NOT_TEXT.search(path):
        return "has a control character in its path; JSON needs `/` or `\\\\` between folders"
    return None if path else "has no path"


def _label_fault(text: str, what: str) -> str | None:
    if len(text) > _MOST_LABEL_LETTERS:
        return f"has a {what} of more than {_MOST_LABEL_LETTERS} characters"
    if _NOT_TEXT.search(text):
        return f"has a line break or control character in its {what}"
    if _ROUNDED_BY_A_SPREADSHEET.fullmatch(text):
        return f"has a {what} that a spreadsheet has rounded, like 1.2E+11; save it as text"
    return None


def _table_lines(source: Path | bytes) -> Iterator[_Line]:
    # Without the column, a mistyped heading would silently lose every reference.
    for row in read_table(source, _COLUMNS, ("path", "reference"), _WHAT):
        yield f"Line {row.line}", row.text("reference"), row.text("path"), row.text("pseudonym")


def _json_lines(source: Path | bytes) -> Iterator[_Line]:
    text = read_text(source, _WHAT)
    try:
        content = json.loads(text, parse_int=str, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise UsageError(f"Line {error.lineno} of the {_WHAT} is not JSON: {error.msg}.") from None
    except RecursionError:
        raise UsageError(f"The {_WHAT} is nested too deeply.") from None
    entries = content.get("studies", [content]) if isinstance(content, dict) else content
    if not isinstance(entries, list):
        raise UsageError(f"The {_WHAT} must be a list of studies.")
    for number, entry in enumerate(entries, 1):
        place = f"Study {number}"
        if not isinstance(entry, dict) or "reference" not in entry:
            raise UsageError(f"{place} of the {_WHAT} has no `reference`; it may be null.")
        reference = "" if entry["reference"] is None else entry["reference"]
        pseudonym = "" if entry.get("pseudonym") is None else entry["pseudonym"]
        if not isinstance(pseudonym, str):
            raise UsageError(f"{place} of the {_WHAT} has a pseudonym that is no text.")
        given = entry.get("path", entry.get("paths")) or ""
        for path in given if isinstance(given, list) else [given]:
            if not isinstance(path, str) or not isinstance(reference, str):
                raise UsageError(f"{place} of the {_WHAT} has a path or reference that is no text.")
            yield place, reference.strip(), path.strip(), pseudonym.strip()


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    fields = {name.strip().lower(): value for name, value in pairs}
    if len(fields) < len(pairs) or fields.keys() >= {"path", "paths"}:
        raise UsageError(f"The {_WHAT} gives a field twice in one study.")
    return fields
