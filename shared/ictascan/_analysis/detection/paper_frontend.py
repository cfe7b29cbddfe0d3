"""The 2024 paper's input to ResNet-18: standardised log wavelet power at 1–40 Hz."""

from functools import cache
from typing import Literal

import numpy as np
from pydantic import Field, ValidationError
from scipy import fft

from ictascan._analysis.detection.model_card import ModelCard
from ictascan._base.arrays import RATE_HZ, WINDOW_S, Float32, Ints
from ictascan._base.errors import UsageError
from ictascan._base.record import Record

INPUT_NAME = "log_power"
FREQUENCIES_HZ = np.arange(1, 41)
COLUMNS_PER_S = 8

_MIRROR_S = 3  # Three standard deviations of the 1 Hz wavelet.
_PADDED_S = WINDOW_S + 2 * _MIRROR_S
# Even the 40 Hz wavelet has 99.9% of its energy in a band this wide, so a short inverse FFT of
# that band gives its coefficients at this rate.
_BAND_HZ = 32
_POWER_FLOOR = 1e-6


class Standardisation(Record):
    """ResNet-18's `frontend`: the mean and deviation of log power in its training windows.

    A window's own would take away its amplitude, and a recording's would differ in a clip.
    """

    name: Literal["morlet-log-power"] = "morlet-log-power"
    mean: float
    deviation: float = Field(gt=0)


def paper_inputs(card: ModelCard, windows_uv: Float32) -> dict[str, Float32]:
    """Take windows by the card's channels by samples. A zeroed channel gives a plane of zeros."""
    try:
        scale = Standardisation.model_validate(card.frontend)
    except ValidationError:
        raise UsageError("This release cannot use the model's `frontend`.") from None
    if card.channels is None or windows_uv.shape[1] != len(card.channels):
        raise UsageError("A ResNet-18 model needs exactly the channels that it was trained on.")
    planes = log_power(windows_uv)
    planes -= scale.mean
    planes /= scale.deviation
    planes[~windows_uv.any(axis=2)] = 0
    return {INPUT_NAME: planes}


def log_power(windows_uv: Float32) -> Float32:
    power = np.stack([wavelet_power(window_uv) for window_uv in windows_uv])
    return np.asarray(np.log(power + _POWER_FLOOR), np.float32)


def wavelet_power(window_uv: Float32) -> Float32:
    """Return |W|² of one window, channels by frequencies by columns."""
    margin = _MIRROR_S * RATE_HZ
    padded = np.pad(window_uv, ((0, 0), (margin, margin)), mode="reflect")
    bins, gains = _wavelets()
    coefficients = fft.ifft(fft.rfft(padded)[:, bins] * gains, overwrite_x=True)
    kept = coefficients[..., _MIRROR_S * _BAND_HZ : -_MIRROR_S * _BAND_HZ]
    power = kept.real**2 + kept.imag**2
    step = _BAND_HZ // COLUMNS_PER_S
    return np.asarray(sum(power[..., first::step] for first in range(step)) / step, np.float32)


@cache
def _wavelets() -> tuple[Ints, Float32]:
    """Return each Morlet's FFT bins and its gain in them: ω₀ = 2π, scale 1/f, 1/√s."""
    lowest_hz = np.maximum(FREQUENCIES_HZ - _BAND_HZ // 2, 0)
    bins = lowest_hz[:, None] * _PADDED_S + np.arange(_BAND_HZ * _PADDED_S)
    scales_s = 1 / FREQUENCIES_HZ[:, None]
    bell = np.exp(-0.5 * (2 * np.pi * (scales_s * bins / _PADDED_S - 1)) ** 2)
    gains = np.pi**-0.25 * np.sqrt(2 * np.pi * scales_s) * bell * _BAND_HZ / RATE_HZ
    return bins, gains.astype(np.float32)
