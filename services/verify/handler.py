"""The verify stage as the worker and the one-machine runner see it."""

from ictascan._pipeline.stage import Handler
from ictascan._pipeline.verify.work import run
from ictascan._storage.keys import AnalysisKeys

HANDLER = Handler("verify", run, lambda job: AnalysisKeys(job.analysis_id).findings)
