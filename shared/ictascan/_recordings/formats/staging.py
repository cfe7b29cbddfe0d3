"""A private folder in which a library finds exactly the files and names that it expects."""

import os
import shutil
import tempfile
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path


def staged(cleanup: ExitStack, files: Mapping[str, Path | str | bytes]) -> Path:
    """Return a temporary folder with links to the given paths, and files of the given contents."""
    folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="ictascan-")))
    for name, content in files.items():
        if not isinstance(content, Path):
            (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
            continue
        try:
            (folder / name).symlink_to(os.path.realpath(content))
        except OSError:
            shutil.copyfile(content, folder / name)
    return folder
