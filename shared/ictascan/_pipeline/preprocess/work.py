"""Store the study as cleaned 128 Hz signal."""

from ictascan._pipeline.inputs import open_inputs
from ictascan._pipeline.job import Job
from ictascan._pipeline.preprocess.cleaning import preprocess
from ictascan._pipeline.stage import Context


def run(job: Job, context: Context) -> None:
    with open_inputs(job, context) as (_, recording):
        preprocess(
            recording,
            job.settings,
            context.store,
            job.analysis_id,
            chunk_s=context.settings.chunk_s,
            threads=context.settings.threads,
            progress=context.progress,
        )
