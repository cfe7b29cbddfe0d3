"""Knowing the files of a study again by their bytes."""

from collections.abc import Sequence
from pathlib import Path

from ictascan._base.ids import order_inputs, sha256_of
from ictascan._recordings.files import recording_files


def content_id(main_files: Sequence[Path]) -> str:
    """Return what a report on these files gives as its `content_id`."""
    recordings = map(recording_files, main_files)
    digests = [{name: sha256_of(path) for name, path in files.items()} for files in recordings]
    return order_inputs(digests)[0]
