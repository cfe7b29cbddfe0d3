"""The base of everything that is stored or sent as JSON."""

from pydantic import BaseModel, ConfigDict


class Record(BaseModel):
    """Immutable. Unknown fields are passed over, so that a later release may add some."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)


class Span(Record):
    """Seconds from the start of the recording, gaps included."""

    onset_s: float
    duration_s: float

    @property
    def end_s(self) -> float:
        return self.onset_s + self.duration_s

    def overlaps(self, other: "Span") -> bool:
        return self.onset_s < other.end_s and other.onset_s < self.end_s
