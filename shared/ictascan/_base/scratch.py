"""Temporary folders that do not pile up when their process is killed."""

import fcntl
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ictascan._base.outage import MachineError, machine_faults

_PREFIX = "ictascan-scratch-"


@contextmanager
def scratch_folder() -> Iterator[Path]:
    with machine_faults(always=True):
        _remove_abandoned()
        fresh = Path(tempfile.mkdtemp(prefix=f".{_PREFIX}"))
    with _locked(fresh):
        # It takes a name that others sweep only once it is locked.
        folder = fresh.rename(fresh.with_name(fresh.name.removeprefix(".")))
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)


def check_room(folder: Path, needed_bytes: int) -> None:
    if (free_bytes := shutil.disk_usage(folder).free) < needed_bytes:
        raise MachineError(
            f"The temporary folder has {free_bytes / 1e6:.0f} MB free, "
            f"and the study needs {needed_bytes / 1e6:.0f} MB."
        )


def check_scratch() -> None:
    with scratch_folder() as folder, machine_faults(always=True):
        (folder / "probe").write_bytes(bytes(4096))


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
