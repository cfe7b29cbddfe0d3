"""The `chbNN-summary.txt` files of the CHB-MIT Scalp EEG Database."""

import re
from pathlib import Path

from ictascan._base.errors import UsageError
from ictascan._base.record import Span
from ictascan._base.text.text import read_text

_FILE = re.compile(r"^\s*File Name\s*:\s*(\S+)", re.I | re.M)
_COUNT = re.compile(r"Number of Seizures in File\s*:\s*(\d{1,6})", re.I)
_TIME = re.compile(r"Seizure\s*\d*\s*(Start|End) Time\s*:\s*(\d{1,9}(?:\.\d+)?)\s*sec", re.I)


def is_summary(file_name: str) -> bool:
    return file_name.lower().endswith("-summary.txt")


def read_summary(path: Path) -> dict[str, list[Span]]:
    """Return the seizures by file name in lower case."""
    what = f"summary {path.name}"
    _, *parts = _FILE.split(read_text(path, what))
    if not parts:
        raise UsageError(f"The {what} has no `File Name:` line.")
    seizures: dict[str, list[Span]] = {}
    for name, block in zip(parts[::2], parts[1::2], strict=True):
        count, marks = _COUNT.search(block), _TIME.findall(block)
        edges, times_s = [edge.lower() for edge, _ in marks], [float(time) for _, time in marks]
        if count is None or edges != ["start", "end"] * int(count[1]):
            raise UsageError(
                f"The {what} lacks a start and end for each seizure it counts in {name}."
            )
        spans = [
            Span(onset_s=start_s, duration_s=end_s - start_s)
            for start_s, end_s in zip(times_s[::2], times_s[1::2], strict=True)
        ]
        if any(span.duration_s <= 0 for span in spans):
            raise UsageError(f"The {what} has a seizure in {name} that ends before it starts.")
        seizures.setdefault(name.lower(), []).extend(spans)
    return seizures


def lists_only_seizure_files(summary: Path) -> bool:
    return summary.name.lower() == "chb24-summary.txt"
