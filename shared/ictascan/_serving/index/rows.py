"""A study or a batch as it is listed. These shapes are public."""

from dataclasses import dataclass, fields, replace
from datetime import datetime
from typing import Literal

from pydantic import JsonValue

from ictascan._reports import batch as summary
from ictascan._reports.report import Report
from ictascan._serving.batches.first_ids import analysis_id_of
from ictascan._serving.batches.ledger import Step
from ictascan._serving.batches.records import StudyRecord
from ictascan._serving.batches.results import EXPIRED, Standing

State = Step | Literal["expired"]


# Not a `Record`, which takes five times the memory.
@dataclass(frozen=True, slots=True, kw_only=True)
class StudyRow:
    """`updated` is the time of its last change. The figures are those of batch.csv."""

    study_id: str
    reference: str | None = None
    pseudonym: str | None = None
    state: State
    reason: str | None = None
    batch_id: str | None = None
    urgent: bool = False
    submitted: datetime
    finished: datetime | None = None
    updated: datetime
    content_id: str | None = None
    analysis_id: str | None = None
    events: int | None = None
    highest_probability: float | None = None
    longest_event_s: float | None = None
    minutes_to_review: float | None = None
    start: str | None = None
    duration_s: float | None = None
    analysed_s: float | None = None
    not_analysed_s: float | None = None
    many_channels_bad_s: float | None = None
    warnings: int | None = None
    simulated: bool | None = None
    possible_status: bool | None = None
    seizure_s: float | None = None
    most_in_an_hour_s: float | None = None
    possible_events: int | None = None
    doubtful_status: bool | None = None
    review: dict[str, JsonValue] | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class BatchRow:
    """`states` counts its studies by the state that each has now."""

    batch_id: str
    submitted: datetime
    updated: datetime
    urgent: bool
    studies: int
    states: dict[State, int]


_FIELDS = {field.name for field in fields(StudyRow)}


def row_of_report(report: Report, finished: datetime) -> StudyRow:
    line = summary.summary_line(summary.BatchRow(report, report.study_id))
    return StudyRow(
        **{name: line[name] for name in _FIELDS & line.keys()},
        state=report.status,
        content_id=report.content_id,
        submitted=finished,
        finished=finished,
        updated=finished,
    )


def row_of_study(study: StudyRecord, standing: Standing, submitted: datetime) -> StudyRow:
    if result := standing.result:
        row = row_of_report(result.report, max(result.written, submitted))
    else:
        row = StudyRow(
            study_id=study.study_id,
            state="expired" if standing.reason == EXPIRED else standing.state,
            reason=standing.reason,
            submitted=submitted,
            finished=study.expired_result_of,
            updated=submitted,
        )
    return replace(
        row,
        reference=study.reference,
        pseudonym=study.pseudonym,
        batch_id=study.batch_id,
        urgent=study.urgent,
        submitted=submitted,
        content_id=study.content_id or row.content_id,
        analysis_id=study.analysis_id or (analysis_id_of(result.report) if result else None),
    )
