"""The summary of a batch: a page, and one table as CSV, Parquet and JSON."""

import csv
import io
import json
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

from ictascan._recordings.source import SIMULATED
from ictascan._reports.report import Report, burden_in
from ictascan._reports.spreadsheets import inert
from ictascan._reports.templates import render_page
from ictascan._reports.wording import (
    is_doubtful_status,
    many_channels_bad_s,
    to_review_s,
    unanalysed_s,
)

SCHEMA_VERSION = 1
PROLONGED_S = 300
"""From this length on, a seizure may be status epilepticus."""

_COLUMN_TYPES = {
    "folder": "string",
    "reference": "string",
    "study_id": "string",
    "status": "string",
    "reason": "string",
    "events": "int64",
    "highest_probability": "float64",
    "longest_event_s": "float64",
    "minutes_to_review": "float64",
    "start": "string",
    "duration_s": "float64",
    "analysed_s": "float64",
    "not_analysed_s": "float64",
    "warnings": "int64",
    "many_channels_bad_s": "float64",
    "simulated": "bool",
    "possible_status": "bool",
    "seizure_s": "float64",
    "most_in_an_hour_s": "float64",
    "possible_events": "int64",
    "doubtful_status": "bool",
}
_Line = dict[str, Any]


@dataclass(frozen=True)
class BatchRow:
    report: Report
    folder: str
    """Where the study's files lie, relative to the batch's. It may be any text."""
    path: str | None = None
    """On a laptop, the recording's relative path, by which the page calls it."""


def render_batch(rows: Iterable[BatchRow]) -> dict[str, bytes]:
    """Return the batch's files by name, the most urgent study first in each."""
    linked = sorted(((summary_line(row), row) for row in rows), key=lambda pair: urgency(pair[0]))
    lines = [line for line, _ in linked]
    return {
        "batch.html": render_page(
            "batch.html",
            ["base.css"],
            [],
            studies=[
                line | {"link": _link(row), "path": row.path, "review_s": to_review_s(row.report)}
                for line, row in linked
            ],
            prolonged_s=PROLONGED_S,
        ),
        "batch.csv": _csv(lines),
        "batch.parquet": _parquet(lines),
        "batch.json": _json(lines),
    }


def summary_line(row: BatchRow) -> _Line:
    report, recording, burden = row.report, row.report.recording, burden_in(row.report)
    probabilities = [event.probability for event in report.events if event.probability is not None]
    return {
        # A file name need not be valid Unicode.
        "folder": row.folder.encode(errors="replace").decode(),
        "reference": report.reference,
        "study_id": report.study_id,
        "status": report.status,
        "reason": report.reason,
        "events": len(report.events) if report.status == "analysed" else None,
        "highest_probability": max(probabilities, default=None),
        "longest_event_s": max((event.duration_s for event in report.events), default=None),
        "minutes_to_review": report.minutes_to_review,
        "start": recording.start if recording else None,
        "duration_s": recording.duration_s if recording else None,
        "analysed_s": recording.analysed_s if recording else 0.0,
        "not_analysed_s": unanalysed_s(report) if recording else None,
        "warnings": len(report.warnings),
        "many_channels_bad_s": many_channels_bad_s(report) if recording else None,
        "simulated": SIMULATED in report.warnings,
        "possible_status": burden.possible_status if burden else None,
        "seizure_s": burden.seizure_s if burden else None,
        "most_in_an_hour_s": burden.most_in_an_hour_s if burden else None,
        "possible_events": len(report.possible_events) if burden else None,
        "doubtful_status": is_doubtful_status(report) if burden else None,
    }


def _link(row: BatchRow) -> str:
    try:
        folder = quote(row.folder, errors="surrogateescape")
    except UnicodeEncodeError:  # A lone surrogate in a Windows name.
        folder = quote(row.folder, errors="surrogatepass")
    return f"{folder}/report.html".lstrip("/")


def urgency(line: _Line) -> tuple[float | str, ...]:
    """Status, studies with events, those that nobody has searched, then the rest."""
    return (
        # Lines that an earlier release stored lack these two and the count of possible events.
        not line.get("possible_status"),
        not line.get("doubtful_status"),
        0 if line["events"] else 1 if line["events"] is None else 2,
        -((line["longest_event_s"] or 0) >= PROLONGED_S),
        # Scores that differ by little say less than the time spent in seizures.
        -round(line["highest_probability"] or 0, 1),
        -(line["minutes_to_review"] or 0),
        -(line.get("possible_events") or 0),
        -(line["not_analysed_s"] or 0) - (line["many_channels_bad_s"] or 0),
        line["folder"],
        line["study_id"],
    )


def _csv(lines: list[_Line]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_COLUMN_TYPES)
    for line in lines:
        writer.writerow(inert(cell) if isinstance(cell, str) else cell for cell in line.values())
    return text.getvalue().encode()


def _parquet(lines: list[_Line]) -> bytes:
    import pyarrow as pa
    import pyarrow.parquet as pq

    schema = pa.schema(_COLUMN_TYPES.items(), metadata={"schema_version": str(SCHEMA_VERSION)})
    file = io.BytesIO()
    pq.write_table(pa.Table.from_pylist(lines, schema), file)
    return file.getvalue()


def _json(lines: list[_Line]) -> bytes:
    batch = {"schema_version": SCHEMA_VERSION, "studies": lines}
    return (json.dumps(batch, indent=2, ensure_ascii=False) + "\n").encode()
