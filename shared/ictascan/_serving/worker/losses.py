"""What follows when a stage finds that an object has gone from the store."""

from ictascan._base.errors import IctascanError
from ictascan._pipeline.inputs import SEND_AGAIN
from ictascan._pipeline.job import Job
from ictascan._storage.store import MissingObjectError

_MOST_RESTARTS = 3
_MADE_BY_THE_STAGES = ("analyses", "results")


class LostForGoodError(IctascanError):
    """No stage can make the object again."""


def restarted(job: Job, missing: MissingObjectError) -> Job:
    """Return the job that goes back to ingest and has every stage work anew."""
    area = missing.key.partition("/")[0]
    if area not in _MADE_BY_THE_STAGES:
        raise LostForGoodError(f"An object under {area}/ is no longer in the store; {SEND_AGAIN}")
    if job.restarts >= _MOST_RESTARTS:
        raise LostForGoodError(
            f"Objects under {area}/ keep going from the store; is there a lifecycle rule?"
        )
    return job.model_copy(update={"restarts": job.restarts + 1})
