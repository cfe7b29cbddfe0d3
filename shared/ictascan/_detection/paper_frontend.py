"""The 2024 paper's input to ResNet-18: standardised log wavelet power at 1–40 Hz."""

from functools import cache

import numpy as np
from pydantic import JsonValue
from scipy import fft

from ictascan._arrays import RATE_HZ, WINDOW_S, Float32, Ints
from ictascan._detection.model_card import ModelCard
from ictascan._errors import UsageError

INPUT_NAME = "log_power"
FREQUENCIES_HZ = np.arange(1, 41)
COLUMNS_PER_S = 8
FRONTEND: dict[str, JsonValue] = {
    "name": "morlet-log-power",
    "low_hz": int(FREQUENCIES_HZ[0]),
    "high_hz": int(FREQUENCIES_HZ[-1]),
    "step_hz": 1,
    "columns_per_s": COLUMNS_PER_S,
}

_MIRROR_S = 3  # Three standard deviations of the 1 Hz wavelet.
_PADDED_S = WINDOW_S + 2 * _MIRROR_S
# Even the 40 Hz wavelet has 99.9% of its energy in a band this wide, so a short inverse FFT of
# that band gives its coefficients at this rate.
_BAND_HZ = 32
_POWER_FLOOR = 1e-6


def paper_inputs(card: ModelCard, windows_uv: Float32) -> dict[str, Float32]:
    """Take windows by the card's channels by samples. A zeroed channel gives a plane of zeros."""
    if card.frontend != FRONTEND:
        raise UsageError("This release cannot use the model's `frontend`.")
    if card.channels is None or windows_uv.shape[1] != len(card.channels):
        raise UsageError("A ResNet-18 model needs exactly the channels that it was trained on.")
    shape = (*windows_uv.shape[:2], len(FREQUENCIES_HZ), WINDOW_S * COLUMNS_PER_S)
    planes = np.empty(shape, np.float32)
    for plane, window_uv in zip(planes, windows_uv, strict=True):
        log_power = np.log(wavelet_power(window_uv) + np.float32(_POWER_FLOOR))
        log_power -= log_power.mean(axis=(1, 2), keepdims=True)
        spread = log_power.std(axis=(1, 2), keepdims=True)
        plane[:] = log_power / np.maximum(spread, 1e-3)
        plane[~window_uv.any(axis=1)] = 0
    return {INPUT_NAME: planes}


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
