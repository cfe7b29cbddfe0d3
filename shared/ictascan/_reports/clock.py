"""Clock times of moments in a recording."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from ictascan._reports.report import Report

_STAND_IN_DATE = date(2000, 1, 1)


@dataclass(frozen=True)
class Clock:
    start: datetime | None
    """With a fixed offset, if the zone is known, so that adding seconds is exact."""
    zone: ZoneInfo | None
    """Known only from the settings. With it, times follow a change to or from summer time."""
    dated: bool
    """False if only the time of day is known, and the date in `start` is a stand-in."""

    @classmethod
    def of(cls, report: Report) -> "Clock":
        recording = report.recording
        if recording and recording.start:
            start, name = datetime.fromisoformat(recording.start), report.settings.get("time_zone")
            zone = ZoneInfo(name) if start.tzinfo and isinstance(name, str) else None
            return cls(start, zone, dated=True)
        if recording and recording.start_time:
            start = datetime.combine(_STAND_IN_DATE, time.fromisoformat(recording.start_time))
            return cls(start, None, dated=False)
        return cls(None, None, dated=False)

    def at(self, seconds: float) -> datetime | None:
        if self.start is None:
            return None
        try:
            moment = self.start + timedelta(seconds=seconds)
            return moment.astimezone(self.zone) if self.zone else moment
        except OverflowError:  # A placeholder date at an end of the calendar.
            return None

    def label(self, seconds: float) -> str:
        """Give the date and time, or the time elapsed if the start is unknown."""
        if moment := self.at(seconds):
            day = (
                moment.date() if self.dated else f"day {(moment.date() - _STAND_IN_DATE).days + 1},"
            )
            return f"{day} {moment:%H:%M:%S}"
        minutes, rest_s = divmod(int(seconds), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{rest_s:02}"
