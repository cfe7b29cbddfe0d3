"""The settings that change a result. They travel with each study and are part of its id."""

from typing import Any, Literal
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

Method = Literal["two-stage", "ocsvm", "cnn", "forest"]
Preset = Literal["karpov2022", "grubov2024"]

_PAPER = {"screen_rule": "paper", "event_rule": "paper"}
PRESETS: dict[str, dict[str, object]] = {
    "karpov2022": {**_PAPER, "method": "ocsvm", "band_measure": "amplitude", "share": 0.005},
    "grubov2024": {**_PAPER, "method": "two-stage", "band_measure": "power", "share": 0.0025},
}


class AnalysisSettings(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, hide_input_in_errors=True
    )

    method: Method = Field(default="two-stage", description="How seizures are found.")
    preset: Preset | None = Field(
        default=None, description="A paper's settings; any that you set yourself win."
    )
    mains: Literal["auto", "50", "60", "off"] = Field(
        default="auto", description="Frequency of the notch in Hz; auto finds it in the signal."
    )
    ica: bool = Field(default=True, description="Remove blinks with ICA.")
    band_measure: Literal["power", "amplitude"] = Field(
        default="power", description="Whether the 2–5 Hz feature averages |W|² or |W|."
    )
    screen_rule: Literal["contrast", "paper"] = Field(
        default="contrast",
        description="Screen on level and local contrast, or on the papers' single feature.",
    )
    share: float = Field(
        default=0.1, gt=0, le=0.5, description="Share of minutes outside the screen's boundary."
    )
    event_rule: Literal["model", "paper"] = Field(
        default="model",
        description="Form events by the model's own rule, or by the 2024 paper's median filter.",
    )
    threshold: float | None = Field(
        default=None, gt=0, lt=1, description="Score that makes an event; the model's own."
    )
    channel_map: dict[str, str] = Field(
        default_factory=dict,
        description="Labels in the file and the electrodes they mean: `Ch1=Fp1,Ch2=Fp2`.",
    )
    unit: Literal["V", "mV", "uV", "nV"] | None = Field(
        default=None, description="Unit of EEG channels whose own is unknown or implausible."
    )
    time_zone: str | None = Field(
        default=None, description="IANA zone of the clock times in the files: `Europe/Rome`."
    )

    @model_validator(mode="before")
    @classmethod
    def _apply_preset(cls, values: Any) -> Any:
        if isinstance(values, dict) and isinstance(values.get("preset"), str):
            return {**PRESETS.get(values["preset"], {}), **values}
        return values

    @field_validator("mains", mode="before")
    @classmethod
    def _accept_number(cls, value: object) -> object:
        return f"{value:g}" if isinstance(value, int | float) else value

    @field_validator("channel_map", mode="before")
    @classmethod
    def _split_pairs(cls, value: object) -> object:
        if not isinstance(value, str):
            return value
        pairs = [pair.partition("=") for pair in value.split(",") if pair.strip()]
        if not all(equals for _, equals, _ in pairs):
            raise ValueError("write it as LABEL=ELECTRODE pairs with commas between them")
        return {label.strip(): electrode.strip() for label, _, electrode in pairs}

    @field_validator("time_zone")
    @classmethod
    def _check_zone(cls, name: str | None) -> str | None:
        if name is not None:
            try:
                ZoneInfo(name)
            except (KeyError, ValueError, OSError):
                raise ValueError(f"{name!r} is not an IANA zone such as Europe/Rome") from None
        return name
