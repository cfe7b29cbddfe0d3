"""The ingest stage as the worker and the one-machine runner see it."""

from ictascan._pipeline.ingest.work import run
from ictascan._pipeline.stage import Handler
from ictascan._storage.keys import AnalysisKeys

HANDLER = Handler("ingest", run, lambda job: AnalysisKeys(job.analysis_id).checked)
