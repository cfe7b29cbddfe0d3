"""Mending what the first release stored. It analysed whichever of a study's files it found."""

import math

from ictascan._base.ids import derive_id
from ictascan._pipeline.job import Job
from ictascan._recordings.layout import Layout
from ictascan._reports.coverage import summarise_refused, total_s
from ictascan._reports.report import RecordingSummary, Report
from ictascan._serving.batches.first_ids import SHIPPED_MODEL_SHA256, first_analysis_id
from ictascan._serving.batches.ledger import Ledger
from ictascan._serving.batches.results import read_result
from ictascan._storage.s3 import S3Store


def describes(report: Report, layout: Layout) -> bool:
    return _same_time(report.recording, summarise_refused(layout, ""))


def job_to_mend(store: S3Store, job: Job, report: Report) -> Job | None:
    """A new model or revision gives a study that is sent again a new id. If the result under its
    old id covers other time than `report` does, return the job that makes that result anew."""
    for model_sha256 in {job.model_sha256, SHIPPED_MODEL_SHA256}:
        analysis_id = first_analysis_id(job.content_id, job.settings.model_dump(), model_sha256)
        study_id = derive_id(analysis_id, job.reference)
        if study_id == job.study_id or not (record := Ledger(store).find_study(study_id)):
            continue
        old = read_result(store, study_id)
        if old and old.report.recording and not _same_time(old.report.recording, report.recording):
            ids = {"analysis_id": analysis_id, "study_id": study_id, "batch_id": record.batch_id}
            return job.model_copy(update={**ids, "model_sha256": model_sha256, "restarts": 0})
    return None


def _same_time(one: RecordingSummary | None, other: RecordingSummary | None) -> bool:
    return (
        one is not None
        and other is not None
        and math.isclose(one.duration_s, other.duration_s, abs_tol=0.1)
        and math.isclose(total_s(one.gaps), total_s(other.gaps), abs_tol=0.1)
    )
