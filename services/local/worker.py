"""A process that does one task after another, and ends with its parent."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any

from ictascan._base.allocator import keep_freed_memory

_CLEAN_UP_S = 10


@dataclass(frozen=True)
class Done:
    result: Any = None
    error: Exception | None = None


class Worker:
    """For each task sent, it calls `work(task, tell)`, and sends what that tells, then `Done`."""

    def __init__(self, work: Callable[..., object]) -> None:
        # A fork has the libraries and the model at once, but is unsafe beside threads or on macOS.
        forks = sys.platform == "linux" and threading.active_count() == 1
        context: Any = multiprocessing.get_context("fork" if forks else "spawn")
        self.pipe, its_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(work, its_end), daemon=True)
        with its_end, _interrupts_held():
            self._process.start()

    def ask_to_stop(self) -> None:
        self._process.terminate()

    def end(self) -> str:
        """Wait for it to end, and say how it did."""
        self._process.join(_CLEAN_UP_S)
        self._process.kill()
        self._process.join()
        self.pipe.close()
        status = self._process.exitcode
        return f"signal {-status}" if status < 0 else f"exit status {status}"


def _serve(work: Callable[..., object], pipe: Connection) -> None:
    # Ctrl-C reaches every process of the terminal. The parent alone answers it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, _unwind)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    keep_freed_memory()

    def tell(*message: object) -> None:
        with suppress(OSError):
            pipe.send(message)

    with suppress(EOFError, OSError):
        while True:
            task = pipe.recv()
            try:
                done = Done(work(task, tell))
            except Exception as error:
                done = Done(error=error)
            pipe.send(done)


def _unwind(number: int, frame: object) -> None:
    signal.signal(number, signal.SIG_IGN)  # A second one must not cut the cleaning up short.
    sys.exit(128 + number)


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os.kill(os.getpid(), signal.SIGTERM)


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """A new process inherits this, so a Ctrl-C during its start prints no traceback."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
