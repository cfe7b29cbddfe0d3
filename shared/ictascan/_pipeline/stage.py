"""The shape that all six stages share, and the one way to run them."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass

from ictascan._base.errors import RecordingError, TooShortError
from ictascan._base.settings.settings import Settings
from ictascan._pipeline.job import STAGES, Job, Refusal, Stage
from ictascan._storage.store import MissingObjectError, Store

StageProgress = Callable[[Stage, int, int], None]
"""Told the stage in hand, its steps done and their total."""
Watch = Callable[[str], AbstractContextManager[StageProgress]]
"""Shows the progress of one piece of work under a label, for as long as it is entered."""


def _ignore_progress(done: int, total: int) -> None:
    return None


@dataclass(frozen=True)
class Context:
    store: Store
    settings: Settings
    """For threads, chunks and servers. What shapes the result comes from `Job.settings`."""
    progress: Callable[[int, int], None] = _ignore_progress
    """Told the steps done and their total. It may raise to stop the work."""
    prepares_view: bool = False
    """Whether to ready the study for a reading room that has only the store to read from."""


@dataclass(frozen=True)
class Handler:
    stage: Stage
    work: Callable[[Job, Context], None]
    last_output: Callable[[Job], str]
    """The key that `work` writes last. Once it exists, the stage is done."""


def run_stage(handler: Handler, job: Job, context: Context) -> tuple[Stage | None, Job]:
    """Do a stage unless it is done; return the next stage, None after the last, and its message."""
    last_output = handler.last_output(job)
    try:
        if job.restarts or not context.store.exists(last_output):
            handler.work(job, context)
    except RecordingError as error:
        if handler.stage == "report":
            raise
        short = isinstance(error, TooShortError)
        refusal = Refusal(status="too_short" if short else "rejected", reason=str(error))
        return "report", job.model_copy(update={"refusal": refusal})
    except MissingObjectError:
        # A twin of this study may have finished meanwhile and cleared the signal.
        if not context.store.exists(last_output):
            raise
    later = STAGES[STAGES.index(handler.stage) + 1 :]
    return (later[0] if later else None), job
