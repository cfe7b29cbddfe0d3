"""Telling a server that is away from a fault in the work, and waiting for it."""

import errno
import random
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

from ictascan._base.errors import IctascanError

Result = TypeVar("Result")

_FIRST_DELAY_S = 0.25
_LONGEST_DELAY_S = 10
_MACHINE_ERRNOS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EROFS, errno.EMFILE, errno.ENFILE)


class OutageError(IctascanError):
    """A server cannot be used just now. No study is to blame, so none is given up."""


class MachineError(OutageError):
    """This machine lacks something, such as room in its temporary folder."""


@contextmanager
def machine_faults(always: bool = False) -> Iterator[None]:
    """`always` is for work in the temporary folder, where no `OSError` is a study's fault."""
    try:
        yield
    except OSError as error:
        if always or error.errno in _MACHINE_ERRNOS:
            cause = error.strerror or type(error).__name__
            raise MachineError(f"The temporary folder cannot be used: {cause}.") from None
        raise


class RecentFault:
    """Lets a readiness check fail for as long as real work keeps meeting an outage."""

    def __init__(self) -> None:
        self._cause, self._until = "", 0.0

    def note(self, outage: OutageError) -> None:
        self._cause, self._until = str(outage), time.monotonic() + 1.5 * _LONGEST_DELAY_S

    @contextmanager
    def noting(self) -> Iterator[None]:
        try:
            yield
        except OutageError as outage:
            self.note(outage)
            raise

    def check(self) -> None:
        if time.monotonic() < self._until:
            raise OutageError(self._cause)


def wait_out(action: Callable[[], Result], pause: Callable[[float, OutageError], object]) -> Result:
    """Repeat an action until no outage stops it. `pause` sleeps, or raises to give up."""
    delay_s = _FIRST_DELAY_S
    while True:
        try:
            return action()
        except OutageError as error:
            # Replicas must not all come back at the same moment.
            pause(delay_s * random.uniform(0.5, 1), error)
        delay_s = min(2 * delay_s, _LONGEST_DELAY_S)


@dataclass(frozen=True)
class Patience:
    """For commands, which unlike services must end."""

    limit_s: float
    tell: Callable[[str], None]

    def wait_out(self, action: Callable[[], Result]) -> Result:
        away_since: float | None = None

        def pause(seconds: float, outage: OutageError) -> None:
            nonlocal away_since
            if away_since is None and self.limit_s:
                self.tell(f"{outage} Trying again for up to {self.limit_s:g} s.")
            away_since = away_since or time.monotonic()
            if time.monotonic() - away_since >= self.limit_s:
                raise outage
            time.sleep(seconds)

        return wait_out(action, pause)
