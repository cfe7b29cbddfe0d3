"""A replica reads two queues and works on one study. The urgent queue has the first claim."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_LOOK_UP_S = 0.2


class Turns:
    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._urgent_waits = False
        self.is_taken = False

    def note_urgent(self, waits: bool) -> None:
        """It holds from the first urgent message until that queue is found empty."""
        with self._changed:
            self._urgent_waits = waits
            self._changed.notify_all()

    @contextmanager
    def take(self, urgent: bool, while_waiting: Callable[[], None]) -> Iterator[None]:
        """`while_waiting` may raise to give up the place."""
        with self._changed:
            while self.is_taken or (self._urgent_waits and not urgent):
                self._changed.wait(_LOOK_UP_S)
                while_waiting()
            self.is_taken = True
        try:
            yield
        finally:
            with self._changed:
                self.is_taken = False
                self._changed.notify_all()
