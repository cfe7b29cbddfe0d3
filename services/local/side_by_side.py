"""Tasks in several processes at once, their results taken in order."""

from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from multiprocessing.connection import wait
from typing import Generic, Self, TypeVar

from .worker import Done, Worker

Task = TypeVar("Task")
Result = TypeVar("Result")


class CrashError(Exception):
    """A task ended its process twice, the second time with no other task beside it."""


class SideBySide(Generic[Task, Result]):
    """Runs `work(task, tell)` for each task. One that `needs_all` has the only process."""

    def __init__(
        self,
        work: Callable[[Task, Callable[..., None]], Result],
        tasks: Sequence[Task],
        needs_all: Callable[[Task], bool],
        processes: int,
        clean_up_after_crash: Callable[[Task], None],
    ) -> None:
        self._work, self._tasks, self._processes = work, tasks, processes
        self._clean_up_after_crash = clean_up_after_crash
        self._alone = {number for number, task in enumerate(tasks) if needs_all(task)}
        self._waiting = deque(range(len(tasks)))
        self._idle: list[Worker] = []
        self._busy: dict[Worker, int] = {}
        self._crashed: set[int] = set()
        self._done: dict[int, Done] = {}

    def __enter__(self) -> Self:
        self._hand_out()
        return self

    def __exit__(self, *_: object) -> None:
        _stop([*self._idle, *self._busy])

    def result(self, number: int, on_told: Callable[..., None]) -> Result:
        """Wait for one task, passing on what it tells meanwhile; raise what it raised."""
        while number not in self._done:
            ready = wait([worker.pipe for worker in self._busy])
            for worker in [worker for worker in self._busy if worker.pipe in ready]:
                try:
                    message = worker.pipe.recv()
                except (EOFError, OSError):
                    self._after_crash(self._busy.pop(worker), worker.end())
                    continue
                if isinstance(message, Done):
                    self._idle.append(worker)
                    self._done[self._busy.pop(worker)] = message
                elif self._busy[worker] == number:
                    on_told(*message)
            self._hand_out()
        done = self._done.pop(number)
        if done.error:
            raise done.error
        result: Result = done.result
        return result

    def _hand_out(self) -> None:
        while self._waiting and len(self._busy) < self._processes:
            number = self._waiting[0]
            if self._busy and self._alone & {number, *self._busy.values()}:
                return
            worker = self._idle.pop() if self._idle else Worker(self._work)
            self._busy[worker] = self._waiting.popleft()
            if number in self._alone:
                _stop(self._idle)  # They hold on to memory.
                self._idle.clear()
            with suppress(OSError):  # If it has died, `result` finds that out.
                worker.pipe.send(self._tasks[number])

    def _after_crash(self, number: int, how: str) -> None:
        self._clean_up_after_crash(self._tasks[number])
        if number in self._crashed:
            self._done[number] = Done(error=CrashError(how))
        else:
            # Memory may have run out through the others.
            self._crashed.add(number)
            self._alone.add(number)
            self._waiting.appendleft(number)


def _stop(workers: Sequence[Worker]) -> None:
    for worker in workers:
        worker.ask_to_stop()
    for worker in workers:
        worker.end()
