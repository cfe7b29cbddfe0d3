"""Open the study's files, refuse what cannot be analysed, and describe the rest."""

from ictascan._pipeline.job import Job
from ictascan._pipeline.preprocess.cleaning import segments_to_analyse
from ictascan._pipeline.stage import Context
from ictascan._recordings.study import open_stored
from ictascan._storage import keys
from ictascan._storage.keys import AnalysisKeys


def run(job: Job, context: Context) -> None:
    with (
        context.store.as_files(keys.input_folder(job.content_id)) as folder,
        open_stored(folder, job.settings) as recording,
    ):
        layout = recording.layout
    # Stored before the check, as the report of a short study describes it too. A second
    # delivery then passes this stage, and preprocess refuses the study in the same words.
    context.store.put(AnalysisKeys(job.analysis_id).layout, layout.model_dump_json().encode())
    segments_to_analyse(layout)
