"""A walk over a FIF file's tags, to check their sizes and find the next part without MNE."""

import re
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from ictascan._base.errors import RecordingError
from ictascan._recordings import limits
from ictascan._recordings.faults import as_recording_error

_TAG = struct.Struct(">iIii")
_FILE_ID, _BLOCK_START, _BLOCK_END = 100, 104, 105
_REFERENCE_ROLE, _REFERENCE_NAME = 115, 118
_ROLE_NEXT_FILE = 2
_LAST_TAG = -1
_CORRUPT = "The file is corrupt or is not a FIF recording."
_TRUNCATED = "The FIF file claims more than it holds, so it is truncated or corrupt."
MISSING_PART = "A later part of this split FIF file is missing."


def split_parts(main: Path) -> list[Path]:
    """Return the parts in order. Only the first part's own folder is searched."""
    parts = [main]
    while (name := next_part_name(parts[-1])) is not None:
        # A set that was renamed keeps MNE's numbering.
        candidates = [main.parent / name, main.with_stem(f"{main.stem}-{len(parts)}")]
        with as_recording_error(MISSING_PART):
            found = next((path for path in candidates if path.is_file()), None)
        if found is None or found in parts or len(parts) == limits.MAX_FILES:
            raise RecordingError(MISSING_PART)
        parts.append(found)
    return parts


def next_part_name(path: Path) -> str | None:
    """Return the name, without any folder, of the file that continues this one."""
    name, role, depth = None, None, 0
    with as_recording_error(_CORRUPT), path.open("rb", buffering=0) as file:
        for kind, size in _tags(file):
            depth += (kind == _BLOCK_START) - (kind == _BLOCK_END)
            if kind == _REFERENCE_ROLE:
                role = int.from_bytes(file.read(4))
                name = "" if role == _ROLE_NEXT_FILE else name
            elif kind == _REFERENCE_NAME and role == _ROLE_NEXT_FILE:
                name = re.split(r"[/\\]", file.read(min(size, 4096)).decode("latin-1"))[-1]
    if depth:
        raise RecordingError(_TRUNCATED)
    return name


def _tags(file: BinaryIO) -> Iterator[tuple[int, int]]:
    """Yield each tag's kind and size, with the file at its data."""
    file_bytes, position = file.seek(0, 2), 0
    while position < file_bytes:
        file.seek(position)
        kind, _, size, following = _TAG.unpack(file.read(_TAG.size))
        if (position == 0 and kind != _FILE_ID) or kind == 0:
            raise RecordingError(_CORRUPT)
        end = position + _TAG.size + size
        # A pointer that leads back would send MNE round for ever.
        if size < 0 or end > file_bytes or (following not in (0, _LAST_TAG) and following < end):
            raise RecordingError(_TRUNCATED)
        yield kind, size
        position = file_bytes if following == _LAST_TAG else following or end
