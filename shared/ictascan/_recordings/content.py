"""Knowing the files of a study again by their bytes."""

from collections.abc import Sequence
from pathlib import Path

from ictascan._base.ids import order_inputs, sha256_of
from ictascan._recordings.files import recording_files
from ictascan._recordings.names import CHANNEL_TABLE


def content_id(main_files: Sequence[Path]) -> str:
    """Return what a report on these files gives as its `content_id`."""
    return content_ids(main_files)[0]


def content_ids(main_files: Sequence[Path]) -> list[str]:
    """Also return the id without the channel tables, as in a report made before they counted."""
    recordings = map(recording_files, main_files)
    digests = [{name: sha256_of(path) for name, path in files.items()} for files in recordings]
    bare = [{name: each[name] for name in each if name != CHANNEL_TABLE} for each in digests]
    return [order_inputs(digests)[0], order_inputs(bare)[0]]
