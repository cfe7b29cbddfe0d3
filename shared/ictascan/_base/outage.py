"""Telling a server that is away from a fault in the work, and waiting for it."""

import random
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from ictascan._base.errors import IctascanError

Result = TypeVar("Result")

_FIRST_DELAY_S = 0.25
_LONGEST_DELAY_S = 10


class OutageError(IctascanError):
    """A server cannot be used just now. No study is to blame, so none is given up."""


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
