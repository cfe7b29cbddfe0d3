"""What travels on Kafka: CloudEvents 1.0 in structured JSON mode, the version in the type."""

from datetime import UTC, datetime
from typing import Literal, TypeVar

from pydantic import AwareDatetime, ConfigDict, Field, ValidationError

from ictascan._base.errors import IctascanError
from ictascan._base.record import Record
from ictascan._pipeline.job import Id, Job, Reference, Stage
from ictascan._reports.burden import Burden

Status = Literal["analysed", "too_short", "rejected"]
LetterKind = Literal[
    "bad_recording", "failed", "crashed", "unreadable_message", "refused", "no_order"
]
ReceiverName = Literal["fhir", "webhook"]
FINISHED, REVIEWED = "ictascan.study.finished.v1", "ictascan.study.reviewed.v1"
CORRECTED, ERASED = "ictascan.study.corrected.v1", "ictascan.study.erased.v1"
REPORTS_TYPES = (FINISHED, REVIEWED, CORRECTED, ERASED, "ictascan.batch.completed.v1")
CONTENT_TYPE = "application/cloudevents+json"
MOST_MESSAGE_BYTES = 256 * 1024


class UnreadableMessageError(IctascanError):
    """The message is not what its topic carries."""


class CloudEvent(Record):
    model_config = ConfigDict(json_schema_serialization_defaults_required=True)

    specversion: Literal["1.0"] = "1.0"
    id: Id = Field(description="The same each time that this event is sent.")
    source: str = "/ictascan"
    subject: Id | None = Field(default=None, description="The study or batch.")
    time: AwareDatetime = Field(default_factory=lambda: datetime.now(UTC))
    datacontenttype: Literal["application/json"] = "application/json"


class JobQueued(CloudEvent):
    """A study waits for the stage whose topic this is on."""

    type: Literal["ictascan.job.queued.v1"]
    data: Job


class Answer(Record):
    batch_id: Id
    study_id: Id
    reference: Reference | None
    status: Status
    reason: str | None = Field(description="Why the study was not analysed.")
    events: int | None = Field(description="Seizures found; null if it was not analysed.")
    report_key: str = Field(description="report.json in the bucket; the other files lie beside it.")
    mended: bool = Field(
        default=False, description="It may replace a result that covered only some of the files."
    )
    possible_status: bool | None = Field(default=None, description="As in `burden`.")
    doubtful_status: bool | None = Field(
        default=None, description="It would be status if the possible events counted too."
    )
    longest_event_s: float | None = Field(default=None, description="Null without an event.")
    possible_events: int | None = Field(default=None, description="The doubtful ones.")
    burden: Burden | None = Field(default=None, description="Null if it was not analysed.")
    signed_version: int | None = Field(
        default=None,
        description="Set if the study is signed already. Its preliminary report must then not "
        "replace the signed one.",
    )
    signed_fhir_key: str | None = Field(default=None, description="That version's bundle.")


class StudyFinished(CloudEvent):
    """A study has its result. One that was not analysed may get another after a retry."""

    type: Literal["ictascan.study.finished.v1"] = "ictascan.study.finished.v1"
    data: Answer


class BatchTotals(Record):
    batch_id: Id
    studies: int = Field(description="Those with equal content and reference count once.")
    analysed: int
    too_short: int
    rejected: int
    summary_key: str = Field(description="batch.json in the bucket.")


class BatchCompleted(CloudEvent):
    """Every study of a batch has its result."""

    type: Literal["ictascan.batch.completed.v1"] = "ictascan.batch.completed.v1"
    data: BatchTotals


class SignedReview(Record):
    batch_id: Id = Field(description="The latest that holds the study.")
    study_id: Id
    reference: Reference | None
    status: Literal["final", "amended"]
    version: int = Field(description="1 for the first signature. The highest stands.")
    seizures: int = Field(description="Those that the reader confirmed or marked.")
    fhir_key: str = Field(description="The signed FHIR bundle in the bucket.")
    verdicts_key: str = Field(description="The signed verdicts.tsv in the bucket.")


class StudyReviewed(CloudEvent):
    """A reader has signed a study's review, or an amendment to it."""

    type: Literal["ictascan.study.reviewed.v1"] = "ictascan.study.reviewed.v1"
    data: SignedReview


class Erased(Record):
    study_id: Id
    signed_version: int | None = Field(description="The last; null if it was never signed.")
    diagnostic_report_id: str = Field(description="That of each of its FHIR bundles.")


class StudyErased(CloudEvent):
    """A study that had a report was erased. Withdraw what was issued before this event's time."""

    type: Literal["ictascan.study.erased.v1"] = "ictascan.study.erased.v1"
    data: Erased


class Corrected(Erased):
    reference: Reference | None


class StudyCorrected(CloudEvent):
    """A study that has a report was given another pseudonym. See whose record holds the report."""

    type: Literal["ictascan.study.corrected.v1"] = "ictascan.study.corrected.v1"
    data: Corrected


class _Gist(Record):
    possible_status: bool | None = None
    signed_version: int | None = None
    version: int | None = None


class ReportsEvent(Record):
    """What `deliver` reads of an event on the reports topic, even one of a later release."""

    id: Id
    type: str
    subject: Id
    time: AwareDatetime
    data: _Gist

    @property
    def is_alarm(self) -> bool:
        """A study that a reader has signed raises none when it is announced again."""
        is_unsigned_result = self.type == FINISHED and not self.data.signed_version
        return is_unsigned_result and bool(self.data.possible_status)


class Letter(Record):
    stage: Stage | Literal["deliver"]
    kind: LetterKind
    cause: str
    partition: int
    offset: int
    job: Job | None = Field(description="Null if the message could not be read, or is an event.")
    receiver: ReceiverName | None = Field(default=None, description="Whom `deliver` was to tell.")


class DeadLetter(CloudEvent):
    """A message was set aside until `ictascan retry`."""

    type: Literal["ictascan.message.dead.v1"] = "ictascan.message.dead.v1"
    data: Letter


Event = TypeVar("Event", bound=Record)
EVENTS: dict[str, type[CloudEvent]] = {
    "job.queued.v1": JobQueued,
    "study.finished.v1": StudyFinished,
    "study.reviewed.v1": StudyReviewed,
    "study.corrected.v1": StudyCorrected,
    "study.erased.v1": StudyErased,
    "batch.completed.v1": BatchCompleted,
    "message.dead.v1": DeadLetter,
}


def read_event(kind: type[Event], message: bytes) -> Event:
    if len(message) > MOST_MESSAGE_BYTES:
        raise UnreadableMessageError(f"The message is larger than {MOST_MESSAGE_BYTES} bytes.")
    try:
        return kind.model_validate_json(message)
    except ValidationError as error:
        # The value is left out, and so are names that the sender chose.
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"][:2])) or "its JSON"
        raise UnreadableMessageError(f"The message fails at {place}: {first['type']}.") from None
