"""Store the study as cleaned 128 Hz signal."""

from ictascan._pipeline.job import Job
from ictascan._pipeline.preprocess.cleaning import preprocess
from ictascan._pipeline.stage import Context
from ictascan._recordings.study import open_stored
from ictascan._storage import keys


def run(job: Job, context: Context) -> None:
    with (
        context.store.as_files(keys.input_folder(job.content_id)) as folder,
        open_stored(folder, job.settings) as recording,
    ):
        preprocess(
            recording,
            job.settings,
            context.store,
            job.analysis_id,
            chunk_s=context.settings.chunk_s,
            threads=context.settings.threads,
            progress=context.progress,
        )
