"""Where the feature tasks run: on a `distributed` scheduler if one is set, else in threads."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from itertools import count
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from ictascan._base.allocator import keep_freed_memory
from ictascan._base.outage import OutageError
from ictascan._pipeline.stage import Context

Result = TypeVar("Result")

_CONNECT_TIMEOUT_S = 10


def run_tasks(tasks: Sequence[Callable[[], Result]], context: Context) -> list[Result]:
    """Return the tasks' results in order."""
    if address := context.settings.dask_scheduler:
        return _on_cluster(tasks, context, address)
    return _in_threads(tasks, context)


def _in_threads(tasks: Sequence[Callable[[], Result]], context: Context) -> list[Result]:
    import dask.threaded

    graph = {f"minutes-{number}": (task,) for number, task in enumerate(tasks)}
    done = count(1)
    after_task = (None, None, None, lambda *_: context.progress(next(done), len(tasks)), None)
    with ThreadPoolExecutor(context.settings.threads) as pool:
        return list(dask.threaded.get(graph, list(graph), pool=pool, callbacks=[after_task]))


def _on_cluster(
    tasks: Sequence[Callable[[], Result]], context: Context, address: str
) -> list[Result]:
    """A task whose worker dies is run again by the scheduler. No workers yet is a wait."""
    from distributed import wait

    # A connection for each study: closing it cancels what is left, and none outlives an outage.
    with _scheduler_faults(), _connect(address) as client, client.as_current():
        futures = client.map(_run_on_worker, tasks, pure=False)
        while (done := sum(future.done() for future in futures)) < len(futures):
            context.progress(done, len(futures))
            if client.status != "running":
                raise CancelledError
            with suppress(TimeoutError):
                wait(futures, timeout=1)
        return list(client.gather(futures))


def _run_on_worker(task: Callable[[], Result]) -> Result:
    keep_freed_memory()
    # BLAS sums in another order on several threads. The limit is never lifted, as it is the
    # whole process's and another task may be running.
    threadpool_limits(1, "blas")
    return task()


def scheduler_check(address: str) -> Callable[[], None]:
    """Return a readiness check. This loads `distributed`, which sets up logging of its own."""
    import asyncio

    from distributed import Security, rpc

    async def ask() -> None:
        tls = Security().get_connection_args("client")
        async with rpc(address, connection_args=tls, timeout=_CONNECT_TIMEOUT_S) as scheduler:
            await scheduler.echo()

    def check() -> None:
        with _scheduler_faults():
            asyncio.run(asyncio.wait_for(ask(), _CONNECT_TIMEOUT_S))

    return check


def _connect(address: str) -> Any:
    from distributed import Client

    return Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)


@contextmanager
def _scheduler_faults() -> Iterator[None]:
    try:
        yield
    except (OSError, CancelledError) as error:
        raise OutageError(f"The Dask scheduler cannot be used: {type(error).__name__}.") from None
