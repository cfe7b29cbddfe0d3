"""Folders and files that a command writes to."""

import tempfile
from pathlib import Path

from ictascan._base.errors import UsageError


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise UsageError(f"The output folder cannot be written to: {error.strerror}.") from None


def replace_file(path: Path, content: bytes) -> None:
    """A full disk must not leave half a file where a whole one stood."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
