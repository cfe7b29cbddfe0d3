"""See that all the study's files are in the store, and refuse stray ones early."""

from ictascan._pipeline.inputs import open_inputs, stored_bytes
from ictascan._pipeline.job import Job
from ictascan._pipeline.preprocess.cleaning import segments_to_analyse
from ictascan._pipeline.stage import Context
from ictascan._storage.keys import AnalysisKeys

# Larger studies are left to preprocess, so that days of EEG leave the store only once.
_SMALL_BYTES = 2**20


def run(job: Job, context: Context) -> None:
    store, analysis = context.store, AnalysisKeys(job.analysis_id)
    is_small = stored_bytes(job, store) < _SMALL_BYTES
    # Preprocess would take such an analysis as done, and never look at the files.
    is_unchecked = store.exists(analysis.signal_index) and not store.exists(analysis.checked)
    if is_small or is_unchecked:
        with open_inputs(job, context) as (_, recording):
            segments_to_analyse(recording.layout)
