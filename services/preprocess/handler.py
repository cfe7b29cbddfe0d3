"""Store the study as cleaned 128 Hz signal."""

from ictascan._messages.job import Job
from ictascan._preprocessing import preprocess
from ictascan._recordings.study import open_stored
from ictascan._stage import Context, Handler
from ictascan._storage import keys
from ictascan._storage.keys import AnalysisKeys


def _preprocess(job: Job, context: Context) -> None:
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


HANDLER = Handler("preprocess", _preprocess, lambda job: AnalysisKeys(job.analysis_id).signal_index)
