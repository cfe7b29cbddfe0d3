"""events.tsv for the SzCORE benchmark, which needs a row for every file and a date in each.

So here, and nowhere else, a readable file that was not analysed counts as background, and an
unknown date is given as EDF gives it.
"""

from ictascan._reports.events_tsv import MISSING, render_events_tsv, start_cell
from ictascan._reports.report import RecordingSummary, Report

_UNKNOWN_START = "1985-01-01T00:00:00"


def render_benchmark_tsv(report: Report, recording: RecordingSummary) -> bytes:
    recording = recording.model_copy(update={"start": recording.start or _UNKNOWN_START})
    tsv = render_events_tsv(report.model_copy(update={"recording": recording}))
    if tsv.count(b"\n") > 1:
        return tsv
    length = f"{recording.duration_s:.2f}"
    row = ("0.00", length, "bckg", MISSING, MISSING, start_cell(recording), length)
    return tsv + "\t".join(row).encode() + b"\n"
