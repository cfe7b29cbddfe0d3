"""Clock times of moments in a recording."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from ictascan._reports.report import Report


@dataclass(frozen=True)
class Clock:
    start: datetime | None
    """With a fixed offset, if the zone is known, so that adding seconds is exact."""
    zone: ZoneInfo | None
    """Known only from the settings. With it, times follow a change to or from summer time."""

    @classmethod
    def of(cls, report: Report) -> "Clock":
        if report.recording is None or report.recording.start is None:
            return cls(None, None)
        start = datetime.fromisoformat(report.recording.start)
        zone = report.settings.get("time_zone")
        return cls(start, ZoneInfo(zone) if start.tzinfo and isinstance(zone, str) else None)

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
            return f"{moment:%Y-%m-%d %H:%M:%S}"
        minutes, rest_s = divmod(int(seconds), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{rest_s:02}"
