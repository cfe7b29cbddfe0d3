"""Where the feature tasks run."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from typing import TypeVar

from ictascan._stage import Context

Result = TypeVar("Result")


def run_tasks(tasks: Sequence[Callable[[], Result]], context: Context) -> list[Result]:
    """Run the tasks on Dask's threaded scheduler and return their results in order."""
    import dask.threaded

    graph = {f"minutes-{number}": (task,) for number, task in enumerate(tasks)}
    done = count(1)
    after_task = (None, None, None, lambda *_: context.progress(next(done), len(tasks)), None)
    with ThreadPoolExecutor(context.settings.threads) as pool:
        return list(dask.threaded.get(graph, list(graph), pool=pool, callbacks=[after_task]))
