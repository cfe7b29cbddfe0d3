"""What a study holds, whatever its file format."""

from collections.abc import Sequence
from typing import Literal, Protocol

from pydantic import Field

from ictascan._base.arrays import Float32
from ictascan._base.record import Record, Span


class Channel(Record):
    """A recorded scalp channel that the montage uses."""

    name: str
    rate_hz: float


class Derivation(Record):
    """An analysed trace: one channel less another, as indexes into `Layout.channels`."""

    name: str
    plus: int
    minus: int | None = None


class DroppedChannel(Record):
    label: str
    reason: str


class Layout(Record):
    """Channels and timeline of a study. It holds nothing that identifies the patient."""

    format_version: Literal[1] = 1
    file_format: str
    start: str | None
    """ISO 8601, with an offset only if the file or the settings give one; None if unknown."""
    start_time: str | None = None
    """The time of day at the start, as `22:15:03`. An anonymised file may give it and no date."""
    segments: list[Span]
    """Stretches of unbroken signal in time order, the first at 0 s. Gaps lie between them."""
    channels: list[Channel]
    montage: list[Derivation]
    dropped: list[DroppedChannel]
    warnings: list[str]
    overlaps: list[Span] = Field(default_factory=list)
    """Where two files differ. The segments hold the earlier file's signal, and not the other."""
    missing: list[Span] = Field(default_factory=list)
    """Time that a file's header promises and the file, being cut short, lacks."""

    @property
    def duration_s(self) -> float:
        return max(span.end_s for span in (self.segments[-1], *self.missing))


class Recording(Protocol):
    """An open study. `read` may be called from several threads at once."""

    @property
    def layout(self) -> Layout: ...

    def sample_count(self, segment: int, channel: int) -> int: ...

    def read(self, segment: int, channels: Sequence[int], start: int, stop: int) -> Float32:
        """Return a new array of µV, channels by samples, for channels of one rate.

        `start` and `stop` count from the segment's first sample and lie inside the segment.
        Values are finite: a lost sample is 0.
        """
        ...
