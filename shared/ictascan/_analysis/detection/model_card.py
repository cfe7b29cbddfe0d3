"""What a model file says about itself. It is stored as JSON in the ONNX metadata."""

from typing import Literal

from pydantic import Field, JsonValue

from ictascan._base.arrays import RATE_HZ, WINDOW_S
from ictascan._base.record import Record

METADATA_KEY = "ictascan"
PEERS_KEY = "ictascan_peers"
"""Further networks that take the same inputs: ONNX files in Base64, with spaces between them."""
QUICK_KEY = "ictascan_quick"
"""A copy of the first network that is quicker and less exact, in Base64 too."""


class EventRule(Record):
    """How window probabilities become events."""

    threshold: float = Field(gt=0, lt=1)
    """An event needs a smoothed probability this high."""
    follow_ratio: float = Field(default=0.6, gt=0, le=1)
    """It extends over neighbours that reach this share of the threshold."""
    hop_s: Literal[1, 2, 5, 10] = 5
    """1 for a network that scores seconds, which then take the place of windows here."""
    smooth_windows: int = Field(default=3, ge=1, le=15)
    """An odd number of neighbouring windows whose probabilities are averaged."""
    merge_gap_s: float = Field(default=10, ge=0, le=120)
    few_channels_caution: float = Field(default=0, ge=0, le=10)
    """These log odds, over the number of good channels, are taken off each second's."""
    huge_signal_caution: float = Field(default=0, ge=0, le=10)
    """And these, times the share of the seconds nearby in which a good channel exceeds any EEG."""
    possible_threshold: float | None = Field(default=None, gt=0, lt=1)
    """What reaches only this is a possible event."""
    steady_arm: bool = False
    """Whether the network's second answer was taught seizures that do not evolve."""
    needs_field: bool = False
    """Whether an electrode is left out while it has large signal that no other shares."""


class ModelCard(Record):
    format_version: Literal[1] = 1
    kind: Literal["compact", "resnet18", "forest"]
    rate_hz: int = RATE_HZ
    window_s: int = WINDOW_S
    channels: list[str] | None = None
    """The derivations that the model needs, in order; None if it takes any."""
    frontend: dict[str, JsonValue] = Field(default_factory=dict)
    """Settings of the transform that feeds the model."""
    event_rule: EventRule
    provenance: dict[str, JsonValue] = Field(default_factory=dict)
