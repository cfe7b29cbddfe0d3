"""From the marks that formats put where recording resumed, to unbroken stretches."""

from collections.abc import Iterable
from dataclasses import dataclass

from ictascan._base.counting import counted
from ictascan._recordings import limits
from ictascan._recordings.source import TIME_TOLERANCE_S, Piece


@dataclass(frozen=True)
class Resumption:
    sample: int
    onset_s: float | None = None
    """True time since the first sample, if the file gives it."""


def pieces_between(
    resumptions: Iterable[Resumption],
    samples: int,
    rate_hz: float,
    warnings: list[str],
    unbroken_within_s: float | None = None,
) -> list[Piece]:
    """With `unbroken_within_s`, a mark that comes about on time is a clock reading, not a break."""
    starts = {0: 0.0}
    untimed = 0
    for mark in sorted(resumptions, key=lambda mark: mark.sample):
        first = next(reversed(starts))
        if not first < mark.sample < samples:
            continue
        due_s = starts[first] + (mark.sample - first) / rate_hz
        late_s = None if mark.onset_s is None else mark.onset_s - due_s
        if late_s is not None and unbroken_within_s and abs(late_s) <= unbroken_within_s:
            continue
        if late_s is None or not late_s > -TIME_TOLERANCE_S:
            untimed += 1
            late_s = 0.0
        limits.check_segment_count(len(starts))
        starts[mark.sample] = due_s + max(late_s, 0.0)
    if untimed:
        warnings.append(
            f"The signal is broken in {counted(untimed, 'place')} for an unknown time; "
            "later times count as if none had passed."
        )
    ends = [*list(starts)[1:], samples]
    return [
        Piece(onset_s, first / rate_hz, (end - first) / rate_hz)
        for (first, onset_s), end in zip(starts.items(), ends, strict=True)
        if end > first
    ]
