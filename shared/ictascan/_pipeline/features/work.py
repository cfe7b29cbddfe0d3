"""Measure each minute, as Dask tasks over the chunks."""

import numpy as np

from ictascan._analysis.signal.minutes import Minutes
from ictascan._base.errors import RecordingError
from ictascan._pipeline.features.cluster import run_tasks
from ictascan._pipeline.features.tasks import feature_tasks
from ictascan._pipeline.job import Job
from ictascan._pipeline.stage import Context
from ictascan._reports.coverage import why_nothing_is_usable
from ictascan._storage.keys import AnalysisKeys
from ictascan._storage.parquet import encode_minutes
from ictascan._storage.signal import StoredSignal


def run(job: Job, context: Context) -> None:
    signal = StoredSignal.open(context.store, job.analysis_id)
    minutes = Minutes.join(run_tasks(feature_tasks(signal, job.settings.band_measure), context))
    if np.isnan(minutes.band_power).all():
        raise RecordingError(why_nothing_is_usable(signal.index))
    context.store.put(AnalysisKeys(job.analysis_id).features, encode_minutes(minutes))
