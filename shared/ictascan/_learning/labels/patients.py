"""Whose recording a file is, so that data can be split by person."""

import os
import re
from pathlib import Path

_SAME_PERSON = {"chb21": "chb01"}  # recorded again a year and a half later


def patient_of(main: Path) -> str:
    """Without a BIDS, CHB-MIT, Siena or TUH name, all files of a folder count as one person's."""
    return named_patient(main) or Path(os.path.abspath(main)).parent.name  # noqa: PTH100


def named_patient(main: Path) -> str | None:
    path = Path(os.path.abspath(main))  # noqa: PTH100  (links keep the names they were given)
    for folder in path.parents:
        if re.fullmatch(r"sub-[A-Za-z0-9]+", folder.name):
            # Subjects are numbered afresh in each dataset.
            return f"{folder.parent.name}/{_person(folder.name)}"
    if match := re.match(r"sub-[A-Za-z0-9]+(?=[_.])", path.name):
        return f"{path.parent.name}/{_person(match[0])}"
    if match := re.match(r"chb\d\d(?!\d)|pn\d\d(?!\d)", path.name, re.I):
        return _person(match[0].lower())
    if match := re.match(r"([a-z]{8}|[0-9]{8})_s[0-9]{3}_t[0-9]{3}\.", path.name):
        return match[1]
    return None


def _person(name: str) -> str:
    for alias, person in _SAME_PERSON.items():
        name = name.replace(alias, person)
    return name
