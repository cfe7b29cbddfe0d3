"""Laying the files of a study on one timeline."""

import math
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, time
from zoneinfo import ZoneInfo

from ictascan._base.errors import RecordingError
from ictascan._base.record import Span
from ictascan._recordings import limits
from ictascan._recordings.repeated_hour import settle_repeated_hour
from ictascan._recordings.source import TIME_TOLERANCE_S, Source

_DAY_S = 86_400


@dataclass(frozen=True)
class Part:
    """A `Piece` of one file, with its onset counted from the study's start."""

    file: int
    onset_s: float
    stored_s: float
    duration_s: float

    @property
    def end_s(self) -> float:
        return self.onset_s + self.duration_s

    def since(self, time_s: float) -> "Part":
        cut_s = time_s - self.onset_s
        return Part(self.file, time_s, self.stored_s + cut_s, self.duration_s - cut_s)


@dataclass
class Timeline:
    start: datetime | None
    date_known: bool = True
    segments: list[list[Part]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    files: list[Span] = field(default_factory=list)
    """Where each file lies, its own gaps included."""
    left_out: list[Part] = field(default_factory=list)
    """Signal that gave way to another file's."""
    missing: list[Span] = field(default_factory=list)
    """What files that are cut short lack, up to where another file takes over."""

    @property
    def start_text(self) -> str | None:
        return self.start.isoformat() if self.start and self.date_known else None

    @property
    def time_of_day_text(self) -> str | None:
        """Without a date, midnight sharp is what an anonymiser left, not a time."""
        if self.start is None or (not self.date_known and self.start.time() == time()):
            return None
        return self.start.time().isoformat()


SameSignal = Callable[[Part, Part], bool]
"""Whether two parts with one onset hold the same signal for as long as both last."""


def build_timeline(sources: Sequence[Source], zone: str | None, same: SameSignal) -> Timeline:
    timeline, offsets_s = _place_files(sources, ZoneInfo(zone) if zone else None, same)
    timeline.files = [
        Span(onset_s=offset_s, duration_s=source.duration_s)
        for source, offset_s in zip(sources, offsets_s, strict=True)
    ]
    parts = [
        Part(file, offset_s + piece.onset_s, piece.stored_s, piece.duration_s)
        for file, (source, offset_s) in enumerate(zip(sources, offsets_s, strict=True))
        for piece in source.pieces
    ]
    for part in sorted(parts, key=lambda part: (part.onset_s, -part.duration_s)):
        _append(timeline, part, same)
    limits.check_segment_count(len(timeline.segments) - 1)
    limits.check_duration(timeline.segments[-1][-1].end_s)
    timeline.missing = _missing(timeline, sources)
    return timeline


def _missing(timeline: Timeline, sources: Sequence[Source]) -> list[Span]:
    ends_s = [parts[-1].end_s for parts in timeline.segments]
    resumes_s = [*(parts[0].onset_s for parts in timeline.segments[1:]), math.inf]
    promised_s: dict[int, float] = {}
    for file, source in zip(timeline.files, sources, strict=True):
        if source.missing_s:
            last = min(bisect_left(ends_s, file.end_s - TIME_TOLERANCE_S), len(ends_s) - 1)
            until_s = min(file.end_s + source.missing_s, resumes_s[last])
            promised_s[last] = max(promised_s.get(last, 0), until_s)
    return [
        Span(onset_s=round(ends_s[last], 9), duration_s=round(until_s - ends_s[last], 9))
        for last, until_s in sorted(promised_s.items())
        if until_s - ends_s[last] > TIME_TOLERANCE_S
    ]


def _append(timeline: Timeline, part: Part, same: SameSignal) -> None:
    if not timeline.segments:
        timeline.segments.append([part])
        return
    last = timeline.segments[-1][-1]
    overlap_s = min(last.end_s, part.end_s) - part.onset_s
    if last.end_s - part.onset_s > TIME_TOLERANCE_S:
        shared_s = max(last.onset_s, part.onset_s)
        repeats = shared_s < part.end_s and same(last.since(shared_s), part.since(shared_s))
        hidden = part.end_s <= last.end_s + TIME_TOLERANCE_S
        where = f"overlap by {overlap_s:g} s at {part.onset_s:g} s"
        if hidden and not repeats:
            raise RecordingError(
                f"Two files {where} with different signal, so their start times are wrong, "
                "or the clock was put back, or they are not one study: analyse them separately."
            )
        timeline.warnings.append(
            f"Two files {where} with the same signal, which was analysed once."
            if repeats
            else f"Two files {where} with different signal; "
            "that stretch of the later file was not analysed."
        )
        if hidden:
            return
        if not repeats:
            timeline.left_out.append(Part(part.file, part.onset_s, part.stored_s, overlap_s))
        part = part.since(last.end_s)
        if not repeats:
            # The signal jumps here, so no filter or window may cross.
            timeline.segments.append([part])
            return
    # Files that follow on are one segment. A break within a file stays, even if it takes no time.
    if part.file != last.file and part.onset_s - last.end_s <= TIME_TOLERANCE_S:
        timeline.segments[-1].append(Part(part.file, last.end_s, part.stored_s, part.duration_s))
    else:
        onset_s = max(part.onset_s, last.end_s)
        timeline.segments.append([Part(part.file, onset_s, part.stored_s, part.duration_s)])


def _place_files(
    sources: Sequence[Source], zone: ZoneInfo | None, same: SameSignal
) -> tuple[Timeline, list[float]]:
    """Return an empty timeline, and the seconds from its start to each file's."""
    starts = [source.start for source in sources if source.start is not None]
    dated = all(source.date_known for source in sources)
    if len(sources) == 1 and not (starts and dated):
        return Timeline(sources[0].start, date_known=False), [0.0]
    if len(starts) < len(sources):
        raise RecordingError(
            "A file of the study has no valid start time, so the files cannot be put in order: "
            "analyse them separately."
        )
    if not dated:
        warning = "A file has no date, so the files were put in order by their time of day."
        offsets_s = _offsets_by_time_of_day(starts)
        return Timeline(starts[offsets_s.index(0)], date_known=False, warnings=[warning]), offsets_s

    timeline = Timeline(None)
    if zone is None and len({start.tzinfo is None for start in starts}) > 1:
        raise RecordingError("Only some files of the study state a time zone: set `time_zone`.")
    if zone is not None:
        starts = _in_zone(starts, sources, zone, same, timeline.warnings)
    timeline.start = min(starts, key=_instant)
    return timeline, [(_instant(s) - _instant(timeline.start)).total_seconds() for s in starts]


def _in_zone(
    starts: list[datetime],
    sources: Sequence[Source],
    zone: ZoneInfo,
    same: SameSignal,
    warnings: list[str],
) -> list[datetime]:
    def repeats(first: int, second: int, delay_s: float) -> bool:
        piece = sources[second].pieces[0]
        opening = Part(second, delay_s, piece.stored_s, piece.duration_s)
        parts = (Part(first, p.onset_s, p.stored_s, p.duration_s) for p in sources[first].pieces)
        return any(
            p.onset_s <= delay_s < p.end_s and same(p.since(delay_s), opening) for p in parts
        )

    placed = [start if start.tzinfo else start.replace(tzinfo=zone) for start in starts]
    return settle_repeated_hour(placed, [s.duration_s for s in sources], repeats, warnings)


def _instant(moment: datetime) -> datetime:
    """Python subtracts times of one zone by the wall clock, so go through UTC."""
    return moment.astimezone(UTC) if moment.tzinfo else moment


def _offsets_by_time_of_day(starts: list[datetime]) -> list[float]:
    """The study is taken to begin after the longest pause between start times."""
    clocks = [s.hour * 3600 + s.minute * 60 + s.second + s.microsecond / 1e6 for s in starts]
    first = min(clocks, key=lambda first: max((clock - first) % _DAY_S for clock in clocks))
    return [(clock - first) % _DAY_S for clock in clocks]
