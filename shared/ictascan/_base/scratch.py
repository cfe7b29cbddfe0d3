"""Temporary folders that do not pile up when their process is killed."""

import fcntl
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_PREFIX = "ictascan-scratch-"


@contextmanager
def scratch_folder() -> Iterator[Path]:
    _remove_abandoned()
    fresh = Path(tempfile.mkdtemp(prefix=f".{_PREFIX}"))
    with _locked(fresh):
        # It takes a name that others sweep only once it is locked.
        folder = fresh.rename(fresh.with_name(fresh.name.removeprefix(".")))
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)


def _remove_abandoned() -> None:
    for folder in Path(tempfile.gettempdir()).glob(f"{_PREFIX}*"):
        with suppress(OSError), _locked(folder):
            shutil.rmtree(folder)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        yield
    finally:
        os.close(descriptor)
