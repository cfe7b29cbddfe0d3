"""What the services add to the report stage: one answer a study, announced downstream."""

from ictascan._base.ids import derive_id
from ictascan._pipeline.job import Job, Refusal
from ictascan._pipeline.stage import Context, Handler
from ictascan._recordings.layout import Layout
from ictascan._reports.report import Report, burden_in
from ictascan._reports.wording import is_doubtful_status
from ictascan._reviewing.reviews.log import signatures_of, signed_file
from ictascan._reviewing.reviews.signing import FHIR_FILE
from ictascan._serving.batches.completion import Completion
from ictascan._serving.batches.ledger import Ledger
from ictascan._serving.batches.records import Entry
from ictascan._serving.batches.results import read_result, stand_in_report
from ictascan._serving.events import Answer, StudyFinished
from ictascan._serving.kafka.broker import Broker, Message
from ictascan._serving.monitoring.metrics import ANSWERS
from ictascan._serving.worker.first_release import describes
from ictascan._storage import keys
from ictascan._storage.keys import AnalysisKeys
from ictascan._storage.s3 import S3Store
from ictascan._storage.store import MissingObjectError

CANCELLED = Refusal(status="rejected", reason="Its batch was cancelled before the study started.")
_TABLES = ("features.parquet", "windows.parquet")


class Answers:
    def __init__(self, store: S3Store, broker: Broker) -> None:
        self._store, self._broker, self._ledger = store, broker, Ledger(store)
        self.completion = Completion(store, broker)

    def write(self, handler: Handler, job: Job, context: Context) -> Report:
        """Return the study's report, once all the files of its result are in the store."""
        stored = read_result(self._store, job.study_id)
        if not stored or not self._stands(stored.report, job):
            if stored and stored.report.status == "analysed":
                self._store.put(AnalysisKeys(job.analysis_id).mended, b"")
            if job.refusal:
                # Tables of an analysed result that is no longer whole must not lie beside it.
                self._store.delete(keys.result(job.study_id, name) for name in _TABLES)
            handler.work(job, context)
            if not (stored := read_result(self._store, job.study_id)):
                raise MissingObjectError(keys.result_folder(job.study_id))
        # Every stage's output exists by now, so no twin will ask for the signal again.
        if not job.refusal and not context.settings.keep_signal:
            self._store.delete_folder(AnalysisKeys(job.analysis_id).signal_folder)
        return stored.report

    def write_bare(self, job: Job, reason: str) -> Report:
        """The last resort, when the report handler cannot even write a refusal."""
        if stored := read_result(self._store, job.study_id):
            return stored.report
        report = stand_in_report(job.study_id, job.reference, reason)
        report = report.model_copy(update={"settings": job.settings.model_dump(mode="json")})
        self._store.delete_folder(keys.result_folder(job.study_id))
        self._store.put(_report_key(job), report.model_dump_json(indent=2).encode())
        return report

    def _stands(self, report: Report, job: Job) -> bool:
        """An analysed report is final, unless it was made from other files than the study's."""
        if refusal := job.refusal:
            says_the_same = (report.status, report.reason) == (refusal.status, refusal.reason)
            return says_the_same or report.status == "analysed" or refusal == CANCELLED
        if report.status != "analysed" or not report.recording:
            return False
        analysis = AnalysisKeys(job.analysis_id)
        layout = Layout.model_validate_json(self._store.get(analysis.layout))
        return describes(report, layout)

    def announce(self, job: Job, report: Report) -> None:
        self._ledger.confirm_study(job)
        event = finished_event(self._store, job.batch_id, job, report)
        # Sent before it is marked, so the batch's event follows those of all its studies.
        self._broker.send([Message.of(self._broker.topics.reports, job.batch_id, event)])
        self._ledger.mark_answer(job.batch_id, job.study_id, report.status)
        ANSWERS.labels(report.status).inc()


def finished_event(
    store: S3Store, batch_id: str, study: Job | Entry, report: Report
) -> StudyFinished:
    burden, analysis_id = burden_in(report), study.analysis_id
    signed = next(reversed(signatures_of(store, study.study_id)), None)
    answer = Answer(
        batch_id=batch_id,
        study_id=study.study_id,
        reference=study.reference,
        status=report.status,
        reason=report.reason,
        events=len(report.events) if burden else None,
        report_key=keys.result(study.study_id, "report.json"),
        mended=store.exists(AnalysisKeys(analysis_id).mended) if analysis_id else False,
        possible_status=burden.possible_status if burden else None,
        doubtful_status=is_doubtful_status(report) if burden else None,
        longest_event_s=max((event.duration_s for event in report.events), default=None),
        possible_events=len(report.possible_events) if burden else None,
        burden=burden,
        signed_version=signed.version if signed else None,
        signed_fhir_key=signed_file(study.study_id, signed, FHIR_FILE) if signed else None,
    )
    variant = ["mended"] if answer.mended else []
    event_id = derive_id(batch_id, study.study_id, report.status, report.reason, *variant)
    return StudyFinished(id=event_id, subject=study.study_id, data=answer)


def _report_key(job: Job) -> str:
    return keys.result(job.study_id, "report.json")
