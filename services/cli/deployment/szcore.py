"""The entry for the SzCORE benchmark: `szcore RECORDING EVENTS_TSV`."""

import sys
from pathlib import Path

from ictascan._base.settings.loading import load_settings
from ictascan._reports.szcore import render_benchmark_tsv

from ...local.study import detect_study


def main(recording: Path, events_tsv: Path) -> int:
    report = detect_study([recording], load_settings(), out=None)
    if report.status != "analysed":
        print(f"ictascan: {report.status}. {report.reason}", file=sys.stderr)
    if report.recording is None:
        return 1
    events_tsv.parent.mkdir(parents=True, exist_ok=True)
    events_tsv.write_bytes(render_benchmark_tsv(report, report.recording))
    return 0


if __name__ == "__main__":
    sys.exit(main(*map(Path, sys.argv[1:])))
