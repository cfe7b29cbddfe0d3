"""The `Seizures-list-PNnn.txt` files of the Siena Scalp EEG Database, typed by hand."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ictascan._base.errors import UsageError
from ictascan._base.record import Span
from ictascan._base.text.text import read_text
from ictascan._base.text.values import parse_clock
from ictascan._learning.labels.annotations import UnclearLabelsError
from ictascan._learning.labels.clock import DAY_S, Extent

_FIELD = re.compile(r"\s*(file name|(?:registration |seizure )?(?:start|end) time)\s*:(.*)", re.I)
_CLOCK = re.compile(r"(\d{1,2})[.:](\d\d)[.:](\d\d)([^;\d]*)")
_HOUR_S = 3600


@dataclass(frozen=True)
class Listed:
    """Times of day in seconds."""

    registered_s: float | None
    start_s: float
    end_s: float


def is_seizure_list(file_name: str) -> bool:
    return re.fullmatch(r"seizures-list-.*\.txt", file_name.lower()) is not None


def file_key(file_name: str) -> str:
    """The lists misspell `PN06-1` as `PNO6-1`, `PN11-1` as `PN11-` and `PN01-1` as `PN01`."""
    stem = file_name.strip().lower().removesuffix(".edf").replace("pno", "pn0").rstrip("-")
    return stem if "-" in stem else f"{stem}-1"


def read_seizure_list(path: Path) -> dict[str, list[Listed]]:
    """Return the seizures by `file_key`."""
    what = f"seizure list {path.name}"
    seizures: dict[str, list[Listed]] = {}
    key, registered_s, start_s = None, None, None
    for number, line in enumerate(read_text(path, what).split("\n"), 1):
        if not (match := _FIELD.match(line)):
            continue
        field = match[1].lower().removeprefix("seizure ")
        try:
            if field == "file name" and start_s is None:
                key, registered_s = file_key(match[2]), None
            elif field == "registration start time":
                registered_s = _clock_s(match[2])
            elif field == "start time" and start_s is None:
                start_s = _clock_s(match[2])
            elif field == "end time" and key and start_s is not None:
                seizure = Listed(registered_s, start_s, _clock_s(match[2]))
                seizures.setdefault(key, []).append(seizure)
                start_s = None
            elif field != "registration end time":
                raise ValueError("a seizure needs a file name, then a start and an end time")
        except ValueError as error:
            raise UsageError(f"Line {number} of the {what} is not valid: {error}.") from None
    if start_s is not None or not seizures:
        raise UsageError(f"The {what} has no seizures, or one without an end time.")
    return seizures


def listed_span(seizure: Listed, extent: Extent, note: Callable[[str], None]) -> Span:
    """Count from the header's start time, as some lists have a wrong one."""
    origins_s = [s for s in (extent.start_clock_s, seizure.registered_s) if s is not None]
    onsets_s = [(seizure.start_s - origin_s) % DAY_S for origin_s in origins_s]
    fitting_s = [onset_s for onset_s in onsets_s if onset_s < extent.duration_s]
    if not fitting_s:
        raise UnclearLabelsError("a seizure in its list lies outside the recording")
    onset_s, duration_s = fitting_s[0], (seizure.end_s - seizure.start_s) % DAY_S
    if max(onsets_s) - min(onsets_s) >= 1:
        note(
            f"its header and its list give different start times; a seizure is put at {onset_s:g} s"
        )
    if onset_s + duration_s > extent.duration_s and _HOUR_S < duration_s < _HOUR_S + 600:
        duration_s -= _HOUR_S
        note("its listed seizure ends after the recording; the hour was taken as a slip of one")
    return Span(onset_s=onset_s, duration_s=duration_s)


def _clock_s(text: str) -> float:
    """Of several times take the electrical onset, or else the first."""
    times = _CLOCK.findall(re.sub(r"^\s*(\d) (\d[.:])", r"\1\2", text))
    chosen = next((time for time in times if "electric" in time[3].lower()), None)
    return parse_clock(":".join((chosen or times[0])[:3]) if times else text)
