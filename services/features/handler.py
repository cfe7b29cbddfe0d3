"""Measure each minute, as Dask tasks over the chunks."""

import numpy as np

from ictascan._errors import RecordingError
from ictascan._features import feature_tasks
from ictascan._messages.job import Job
from ictascan._signal.minutes import Minutes
from ictascan._stage import Context, Handler
from ictascan._storage.keys import AnalysisKeys
from ictascan._storage.signal import StoredSignal
from ictascan._storage.tables import encode_minutes

from .cluster import run_tasks


def _measure(job: Job, context: Context) -> None:
    signal = StoredSignal.open(context.store, job.analysis_id)
    minutes = Minutes.join(run_tasks(feature_tasks(signal, job.settings.band_measure), context))
    if np.isnan(minutes.band_power).all():
        faults = " or ".join(sorted({span.reason for span in signal.index.bad_spans}))
        raise RecordingError(f"Every EEG channel is {faults} from start to end.")
    context.store.put(AnalysisKeys(job.analysis_id).features, encode_minutes(minutes))


HANDLER = Handler("features", _measure, lambda job: AnalysisKeys(job.analysis_id).features)
