"""The night of `ictascan demo`, and matching what was found with what was planted."""

from pathlib import Path

from ictascan._base.record import Span
from ictascan._learning.simulation.recording import night_plan, simulate


def write_night(path: Path, duration_s: int, seed: int) -> list[Span]:
    """Return the planted seizures."""
    night = simulate(duration_s, night_plan(duration_s, seed), seed=seed, mains_hz=50)
    night.write_edf(path)
    return list(night.seizures)


def overlapping(span: Span, others: list[Span]) -> list[Span]:
    return [other for other in others if span.overlaps(other)]
