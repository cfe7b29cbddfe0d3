"""Dealing with one message, until its outputs and whatever follows from it are safe."""

import threading
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal, TypeVar

from ictascan._base.counting import counted
from ictascan._base.outage import OutageError, wait_out
from ictascan._base.settings.settings import Settings
from ictascan._pipeline.job import Job, Refusal, Stage
from ictascan._pipeline.stage import Context, Handler, run_stage
from ictascan._serving.batches.ledger import Ledger
from ictascan._serving.events import (
    JobQueued,
    Letter,
    LetterKind,
    UnreadableMessageError,
    read_event,
)
from ictascan._serving.kafka.broker import Broker, job_event_id
from ictascan._serving.monitoring.logs import describe, log, log_fields, log_outage
from ictascan._serving.monitoring.metrics import FAILED_ATTEMPTS, STAGE_SECONDS
from ictascan._serving.worker.answers import Answers
from ictascan._serving.worker.dead_letters import DeadLetters
from ictascan._storage import keys
from ictascan._storage.s3 import S3Store

Outcome = Literal["done", "refused", "given_up", "unreadable", "handed_back"]
Result = TypeVar("Result")


class _HandedBack(BaseException):
    """Not an `Exception`, so that no handler takes it for a fault of the recording."""


@dataclass(frozen=True)
class StageService:
    handler: Handler
    settings: Settings
    store: S3Store
    broker: Broker
    answers: Answers


class Delivery:
    """`run` takes a thread of its own; `hand_back` and `last_progress` are for the poll loop."""

    def __init__(self, service: StageService, partition: int, offset: int, message: bytes) -> None:
        self.partition, self.offset, self._message = partition, offset, message
        self.last_progress = time.monotonic()
        self.log_fields: dict[str, object] = {"partition": partition, "offset": offset}
        self._service, self._store, self._stage = service, service.store, service.handler.stage
        self._unwanted = threading.Event()
        self._mark: str | None = None

    def run(self) -> Outcome:
        log_fields.set(self.log_fields)
        try:
            try:
                job = read_event(JobQueued, self._message).data
            except UnreadableMessageError as error:
                self._set_aside("unreadable_message", str(error), None)
                return "unreadable"
            self.log_fields |= {"batch_id": job.batch_id, "study_id": job.study_id}
            return self._run_job(job)
        except _HandedBack:
            self.hand_back()
            return "handed_back"

    def hand_back(self) -> None:
        """Stop at the next step, and do not let this count as a crash."""
        self._unwanted.set()
        if self._mark:
            with suppress(OutageError):
                self._store.delete([self._mark])

    def _run_job(self, job: Job) -> Outcome:
        # A worker that dies cannot say so, but it leaves its mark behind.
        folder = keys.attempts(job_event_id(self._stage, job))
        crashes = self._patiently(lambda: list(self._store.list_keys(folder)))
        mark = self._mark = f"{folder}/{uuid.uuid4().hex}"
        self._patiently(lambda: self._store.put(mark, b""))
        log.info("started", extra={"earlier_crashes": len(crashes)})
        started = time.monotonic()
        outcome = self._attempt(job, len(crashes))
        seconds = time.monotonic() - started
        STAGE_SECONDS.labels(self._stage).observe(seconds)
        log.info("finished", extra={"outcome": outcome, "seconds": round(seconds, 3)})
        self._patiently(lambda: self._store.delete([*crashes, mark]))
        return outcome

    def _attempt(self, job: Job, crashes: int) -> Outcome:
        kind: LetterKind = "crashed"
        cause = f"Its worker died or stalled {counted(crashes, 'time')}, as when memory runs out."
        for failures in range(self._service.settings.max_attempts - crashes):
            self._pause(failures)
            try:
                next_stage, next_job = self._patiently(lambda: self._work(job))
            except (Exception, SystemExit) as error:
                log.exception("attempt failed")
                FAILED_ATTEMPTS.labels(self._stage).inc()
                kind, cause = "failed", describe(error)
                continue
            refusal = None if job.refusal else next_job.refusal
            if refusal and refusal.status == "rejected":
                self._set_aside("bad_recording", refusal.reason, job)
            if next_stage:
                self._forward(next_stage, next_job)
            return "refused" if refusal else "done"
        self._give_up(job, kind, cause, crashes)
        return "given_up"

    def _work(self, job: Job) -> tuple[Stage | None, Job]:
        service = self._service
        context = Context(
            self._store, service.settings, lambda done, total: self._pause(0), prepares_view=True
        )
        if self._stage != "report":
            return run_stage(service.handler, job, context)
        service.answers.give(service.handler, job, context)
        return None, job

    def _give_up(self, job: Job, kind: LetterKind, cause: str, crashes: int) -> None:
        self._set_aside(kind, cause, job)
        reason = f"The {self._stage} stage failed; an operator can retry the study. {cause}"
        if self._stage != "report" or not job.refusal:
            refusal = Refusal(status="rejected", reason=reason)
            self._forward("report", job.model_copy(update={"refusal": refusal}))
            return
        answers = self._service.answers
        self._patiently(lambda: answers.give_bare(job, reason))
        # The summary may be the very thing that fails; it must not block the partition.
        if crashes <= self._service.settings.max_attempts:
            try:
                self._patiently(lambda: answers.completion.complete_if_answered(job.batch_id))
            except Exception:
                log.exception("the batch's summary failed")

    def _forward(self, stage: Stage, job: Job) -> None:
        broker = self._service.broker
        self._patiently(lambda: Ledger(self._store).mark(job.batch_id, job.study_id, stage))
        self._patiently(lambda: broker.send([broker.job_message(stage, job)]))

    def _set_aside(self, kind: LetterKind, cause: str, job: Job | None) -> None:
        place = {"partition": self.partition, "offset": self.offset}
        letter = Letter(stage=self._stage, kind=kind, cause=cause, job=job, **place)
        letters = DeadLetters(self._store, self._service.broker)
        self._patiently(lambda: letters.set_aside(letter, self._message))

    def _patiently(self, action: Callable[[], Result]) -> Result:
        return wait_out(action, self._pause)

    def _pause(self, seconds: float, outage: OutageError | None = None) -> None:
        if outage:
            log_outage(outage)
        self.last_progress = time.monotonic() + seconds
        if self._unwanted.wait(seconds):
            raise _HandedBack
