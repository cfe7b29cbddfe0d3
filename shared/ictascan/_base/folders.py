"""Folders that a command writes to."""

import tempfile
from pathlib import Path

from ictascan._base.errors import UsageError


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise UsageError(f"The output folder cannot be written to: {error.strerror}.") from None
