"""Where a study stands, judged by what is in the store. A mark alone proves no result."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from ictascan._base.version import VERSION
from ictascan._pipeline.job import STAGES
from ictascan._reports.report import Report
from ictascan._serving.batches.ledger import Ledger, Step
from ictascan._serving.batches.records import Entry, StudyRecord
from ictascan._storage import keys
from ictascan._storage.s3 import S3Store
from ictascan._storage.store import MissingObjectError

LOST = "Its result is no longer whole in the store; send the study again."
EXPIRED = "Its result has expired; send the study again for a new one."

_SUBMISSION_TIME = timedelta(hours=1)
# What every release writes. A later one may write more.
_REFUSAL_FILES = {"report.json", "report.html", "events.tsv", "fhir.json", "annotations.edf"}
_ANALYSED_FILES = {*_REFUSAL_FILES, "features.parquet", "windows.parquet"}


@dataclass(frozen=True)
class Result:
    report: Report
    files: list[str]
    written: datetime


@dataclass(frozen=True)
class Standing:
    state: Step
    reason: str | None = None
    result: Result | None = None


def read_result(store: S3Store, study_id: str) -> Result | None:
    """None unless all its files are there."""
    found = store.list_objects(keys.result_folder(study_id))
    written = {one.key.rpartition("/")[2]: one.written for one in found}
    if "report.json" not in written:
        return None
    try:
        report = Report.model_validate_json(store.get(keys.result(study_id, "report.json")))
    except (MissingObjectError, ValueError):
        return None
    needed = _ANALYSED_FILES if report.status == "analysed" else _REFUSAL_FILES
    # The report stage's last resort writes nothing but report.json, without a content id.
    if report.content_id and not needed <= written.keys():
        return None
    return Result(report, list(written), written["report.json"])


def has_analysed_result(store: S3Store, study_id: str) -> bool:
    return store.sizes(keys.result_folder(study_id)).keys() >= _ANALYSED_FILES


def answer_of(store: S3Store, study_id: str) -> Standing:
    """For a study that was answered."""
    if result := read_result(store, study_id):
        return Standing(result.report.status, result.report.reason, result)
    record = Ledger(store).find_study(study_id)
    return Standing("rejected", EXPIRED if record and record.expired_result_of else LOST)


def standing_of(store: S3Store, study: StudyRecord) -> Standing:
    if study.expired_result_of:
        return Standing("rejected", EXPIRED)
    result, ledger = read_result(store, study.study_id), Ledger(store)
    # An earlier batch may have brought it all the way.
    if result and result.report.status == "analysed" and not study.result_in_doubt:
        return Standing("analysed", None, result)
    mark = ledger.mark(study.batch_id, study.study_id)
    if mark in STAGES and not ledger.is_completed(study.batch_id):
        # A batch's record is written after those of its studies.
        is_new = study.submitted and datetime.now(UTC) - study.submitted < _SUBMISSION_TIME
        if is_new or mark != "ingest" or store.exists(keys.BatchKeys(study.batch_id).record):
            return Standing(mark)
    return answer_of(store, study.study_id)


def report_or_loss(store: S3Store, entry: Entry) -> Report:
    standing = answer_of(store, entry.study_id)
    if standing.result:
        return standing.result.report
    return stand_in_report(entry.study_id, entry.reference, standing.reason)


def stand_in_report(study_id: str, reference: str | None, reason: str | None) -> Report:
    return Report(
        status="rejected",
        reason=reason,
        study_id=study_id,
        reference=reference,
        versions={"ictascan": VERSION},
        settings={},
    )
