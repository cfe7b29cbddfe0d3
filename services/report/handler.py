"""The report stage as the worker and the one-machine runner see it."""

from ictascan._pipeline.report.work import run
from ictascan._pipeline.stage import Handler
from ictascan._storage import keys

HANDLER = Handler("report", run, lambda job: keys.result(job.study_id, "report.json"))
