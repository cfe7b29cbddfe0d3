"""What the services add to the report stage: one answer a study, announced downstream."""

from ictascan._base.ids import derive_id
from ictascan._base.version import VERSION
from ictascan._pipeline.job import Job
from ictascan._pipeline.stage import Context, Handler
from ictascan._reports.report import Report
from ictascan._serving.batches.completion import Completion
from ictascan._serving.batches.ledger import Ledger
from ictascan._serving.events import Answer, StudyFinished
from ictascan._serving.kafka.broker import Broker, Message
from ictascan._serving.monitoring.metrics import ANSWERS
from ictascan._storage import keys
from ictascan._storage.keys import AnalysisKeys
from ictascan._storage.s3 import S3Store
from ictascan._storage.store import MissingObjectError


class Answers:
    def __init__(self, store: S3Store, broker: Broker) -> None:
        self._store, self._broker, self._ledger = store, broker, Ledger(store)
        self.completion = Completion(store, broker)

    def give(self, handler: Handler, job: Job, context: Context) -> None:
        """An analysed report is final. Any other gives way to a different outcome."""
        report = self._stored(job)
        if report is None or (report.status != "analysed" and not _says_the_same(report, job)):
            handler.work(job, context)
            report = self._ledger.report(job.study_id)
        # Every stage's output exists by now, so no twin will ask for the signal again.
        if report.status == "analysed" and not context.settings.keep_signal:
            self._store.delete_folder(AnalysisKeys(job.analysis_id).signal_folder)
        self._announce(job, report)
        self.completion.complete_if_answered(job.batch_id)

    def give_bare(self, job: Job, reason: str) -> None:
        """The last resort, when the report handler cannot even write a refusal."""
        report = self._stored(job)
        if report is None:
            report = Report(
                status="rejected",
                reason=reason,
                study_id=job.study_id,
                reference=job.reference,
                versions={"ictascan": VERSION},
                settings=job.settings.model_dump(mode="json"),
            )
            self._store.put(_report_key(job), report.model_dump_json(indent=2).encode())
        self._announce(job, report)

    def _stored(self, job: Job) -> Report | None:
        try:
            return self._ledger.report(job.study_id)
        except (MissingObjectError, ValueError):
            return None

    def _announce(self, job: Job, report: Report) -> None:
        answer = Answer(
            batch_id=job.batch_id,
            study_id=job.study_id,
            reference=job.reference,
            status=report.status,
            reason=report.reason,
            events=len(report.events) if report.status == "analysed" else None,
            report_key=_report_key(job),
        )
        event_id = derive_id(job.batch_id, job.study_id, report.status, report.reason)
        event = StudyFinished(id=event_id, subject=job.study_id, data=answer)
        # Sent before it is marked, so the batch's event follows those of all its studies.
        self._broker.send([Message.of(self._broker.topics.reports, job.batch_id, event)])
        self._ledger.mark(job.batch_id, job.study_id, report.status)
        ANSWERS.labels(report.status).inc()


def _report_key(job: Job) -> str:
    return keys.result(job.study_id, "report.json")


def _says_the_same(report: Report, job: Job) -> bool:
    refusal = job.refusal
    return refusal is not None and (report.status, report.reason) == (
        refusal.status,
        refusal.reason,
    )
