"""The entry for the SzCORE benchmark: `szcore RECORDING EVENTS_TSV`.

The benchmark needs a row for every file, and a date in each. So here, and nowhere else, a readable
file that was not analysed counts as background, and an unknown date is given as EDF gives it.
"""

import sys
from pathlib import Path

from ictascan._base.settings.loading import load_settings
from ictascan._reports.events_tsv import MISSING, render_events_tsv, start_cell
from ictascan._reports.report import RecordingSummary, Report

from ...local.study import detect_study

_UNKNOWN_START = "1985-01-01T00:00:00"


def _benchmark_tsv(report: Report, recording: RecordingSummary) -> bytes:
    recording = recording.model_copy(update={"start": recording.start or _UNKNOWN_START})
    tsv = render_events_tsv(report.model_copy(update={"recording": recording}))
    if tsv.count(b"\n") > 1:
        return tsv
    length = f"{recording.duration_s:.2f}"
    row = ("0.00", length, "bckg", MISSING, MISSING, start_cell(recording), length)
    return tsv + "\t".join(row).encode() + b"\n"


def main(recording: Path, events_tsv: Path) -> int:
    report = detect_study([recording], load_settings(), out=None)
    if report.status != "analysed":
        print(f"ictascan: {report.status}. {report.reason}", file=sys.stderr)
    if report.recording is None:
        return 1
    events_tsv.parent.mkdir(parents=True, exist_ok=True)
    events_tsv.write_bytes(_benchmark_tsv(report, report.recording))
    return 0


if __name__ == "__main__":
    sys.exit(main(*map(Path, sys.argv[1:])))
