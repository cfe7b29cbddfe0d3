"""events.tsv, in the columns of the SzCORE benchmark."""

from datetime import datetime

from ictascan._base.record import Span
from ictascan._reports.coverage import analysed_spans
from ictascan._reports.report import RecordingSummary, Report
from ictascan._reports.spreadsheets import inert

COLUMNS = (
    "onset",
    "duration",
    "eventType",
    "confidence",
    "channels",
    "dateTime",
    "recordingDuration",
)
MISSING = "n/a"


def render_events_tsv(report: Report) -> bytes:
    """Write `sz` rows, or a `bckg` row for each analysed stretch; no row if there is none."""
    rows: list[tuple[str, ...]] = [COLUMNS]
    if recording := report.recording:
        rows += [
            szcore_row(event, "sz", event.probability, event.channels, recording)
            for event in report.events
        ] or [szcore_row(span, "bckg", None, [], recording) for span in analysed_spans(recording)]
    return "".join("\t".join(row) + "\n" for row in rows).encode()


def channels_cell(channels: list[str]) -> str:
    return inert(",".join(channels).replace('"', "'")) or MISSING


def start_cell(recording: RecordingSummary) -> str:
    """SzCORE's `dateTime` is the start of the recording, on every row."""
    if recording.start is None:
        return MISSING
    return datetime.fromisoformat(recording.start).strftime("%Y-%m-%d %H:%M:%S")


def szcore_row(
    span: Span,
    event_type: str,
    probability: float | None,
    channels: list[str],
    recording: RecordingSummary,
) -> tuple[str, ...]:
    return (
        f"{span.onset_s:.2f}",
        f"{span.duration_s:.2f}",
        event_type,
        MISSING if probability is None else f"{probability:.2f}",
        channels_cell(channels),
        start_cell(recording),
        f"{recording.duration_s:.2f}",
    )
