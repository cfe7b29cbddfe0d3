"""The pattern file: JSON of band levels and weights. It holds no signal, time or name."""

import hashlib
from typing import Literal, Self

from pydantic import Field, ValidationError, model_validator

from ictascan._analysis.patterns.lesson import Channels, Map, check_rows
from ictascan._base.errors import UsageError
from ictascan._base.record import Record

MOST_PATTERN_BYTES = 8 * 2**20
MOST_EXAMPLES = 48
_LEAST_SPREAD_DB = 0.1


class Pattern(Record):
    format: Literal["ictascan-pattern"]
    format_version: Literal[1]
    channels: Channels
    seizures: int = Field(ge=1, description="How many it was learnt from.")
    brief: bool = Field(description="They fill one block, so neighbours are not averaged.")
    usual_db: Map = Field(description="Stands in for the background of a short recording.")
    spread_db: Map = Field(description="Of the background.")
    weights: Map = Field(description="Of a logistic regression on the rises.")
    typical_db: Map = Field(description="The seizures' mean rise.")
    examples_db: list[Map] = Field(min_length=1, max_length=MOST_EXAMPLES)
    rejected_db: list[Map] = Field(max_length=MOST_EXAMPLES)

    @model_validator(mode="after")
    def _check_shapes(self) -> Self:
        single = (self.usual_db, self.spread_db, self.weights, self.typical_db)
        check_rows(self.channels, (*single, *self.examples_db, *self.rejected_db))
        if any(bands is None or min(bands) < _LEAST_SPREAD_DB for bands in self.spread_db):
            raise ValueError("a spread is too small to divide by")
        return self

    @property
    def sha256(self) -> str:
        """That of the file as `ictascan learn` writes it, however it was saved since."""
        return hashlib.sha256(self.to_bytes()).hexdigest()

    def to_bytes(self) -> bytes:
        return f"{self.model_dump_json()}\n".encode()


def read_pattern(content: bytes) -> Pattern:
    if len(content) > MOST_PATTERN_BYTES:
        raise UsageError(f"The pattern is larger than the limit of {MOST_PATTERN_BYTES >> 20} MB.")
    try:
        return Pattern.model_validate_json(content)
    except ValidationError as error:
        faults = {(*fault["loc"], fault["type"])[0]: fault["input"] for fault in error.errors()}
    if {"format", "json_invalid", "model_type"} & faults.keys():
        raise UsageError("The pattern is not a whole file that `ictascan learn` wrote.")
    if isinstance(version := faults.get("format_version"), int) and version > 1:
        raise UsageError("The pattern is of a later format version than this release reads.")
    raise UsageError("The pattern is damaged; make it again with `ictascan learn`.")
