"""Splits by person, with each dataset and the people who had seizures spread evenly."""

import random
from collections.abc import Sequence
from itertools import groupby

from ictascan._base.errors import UsageError
from ictascan._learning.training.clips import Clip

Split = tuple[list[Clip], list[Clip]]
"""The clips to fit on, and those of the people held out."""


def require_seizures(clips: Sequence[Clip]) -> set[str]:
    """Return the people who had a seizure, if there are enough of them to split."""
    with_seizures = {clip.patient for clip in clips if clip.seizures}
    if len(with_seizures) < 2:
        raise UsageError(
            "Training needs seizures from at least 2 people, one to fit on and one to validate "
            f"on, but has them from {len(with_seizures)}."
        )
    return with_seizures


def patient_folds(clips: Sequence[Clip], folds: int, seed: int) -> list[Split]:
    """Hold each person out exactly once."""
    people = [patient for group in _groups(clips, seed) for patient in group]
    if folds > len(people):
        raise UsageError(f"{folds} folds need as many people, but the data has {len(people)}.")
    return [_split(clips, set(people[fold::folds])) for fold in range(folds)]


def hold_out(clips: Sequence[Clip], share: float, seed: int) -> Split:
    """Hold out about `share` of the people, with seizures on both sides."""
    with_seizures = require_seizures(clips)
    people = [patient for group in _groups(clips, seed) for patient in group]
    ill = [patient for patient in people if patient in with_seizures]
    well = [patient for patient in people if patient not in with_seizures]
    held = _spread(ill, min(max(round(share * len(ill)), 1), len(ill) - 1))
    return _split(clips, held | _spread(well, int(share * len(well))))


def _groups(clips: Sequence[Clip], seed: int) -> list[list[str]]:
    """Shuffle the people within each dataset, those with seizures first."""
    with_seizures = {clip.patient for clip in clips if clip.seizures}
    people = sorted({(c.patient not in with_seizures, c.dataset, c.patient) for c in clips})
    groups = [[row[2] for row in rows] for _, rows in groupby(people, key=lambda row: row[:2])]
    generator = random.Random(seed)
    for group in groups:
        generator.shuffle(group)
    return groups


def _spread(people: list[str], count: int) -> set[str]:
    return {people[int((number + 0.5) * len(people) / count)] for number in range(count)}


def _split(clips: Sequence[Clip], held: set[str]) -> Split:
    return [c for c in clips if c.patient not in held], [c for c in clips if c.patient in held]
