"""Flag the minutes that stand out, and fit the recording's tail."""

from ictascan._analysis.detection.findings import Screening
from ictascan._analysis.detection.tail import fit_tail
from ictascan._pipeline.job import Job
from ictascan._pipeline.screen.minutes import screen_minutes
from ictascan._pipeline.stage import Context
from ictascan._storage.keys import AnalysisKeys
from ictascan._storage.parquet import decode_minutes, encode_minutes


def run(job: Job, context: Context) -> None:
    keys = AnalysisKeys(job.analysis_id)
    minutes = decode_minutes(context.store.get(keys.features))
    scores, summary = screen_minutes(minutes, job.settings)
    screening = Screening(screen=summary, tail=fit_tail(minutes.band_power))
    context.store.put(keys.screened_features, encode_minutes(minutes, scores))
    context.store.put(keys.screening, screening.model_dump_json().encode())
