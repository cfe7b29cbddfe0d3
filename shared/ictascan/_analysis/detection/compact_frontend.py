"""The two views of a window that compact networks of `frontend` version 1 take.

Stored models depend on every constant here: a change needs a new `FRONTEND` beside this one.
"""

from functools import cache

import numpy as np
from pydantic import JsonValue
from scipy import fft

from ictascan._analysis.detection.model_card import ModelCard
from ictascan._base.arrays import RATE_HZ, WINDOW_S, WINDOW_SAMPLES, Complex64, Float32, Ints
from ictascan._base.errors import UsageError

SCALOGRAM_HZ = np.geomspace(1, 36, 32)
COLUMNS = 40
WAVEFORM_SAMPLES = 800
FRONTEND: dict[str, JsonValue] = {
    "version": 1,
    "scalogram": {"low_hz": 1, "high_hz": 36, "rows": len(SCALOGRAM_HZ), "columns": COLUMNS},
    "waveform": {"rate_hz": WAVEFORM_SAMPLES // WINDOW_S},
}

_HZ = np.arange(WINDOW_SAMPLES // 2 + 1) / WINDOW_S
_FLOOR_UV2 = 0.05
_TAPER_SAMPLES = RATE_HZ // 8
# A Morlet's response is under 3% outside this share of its centre frequency.
_BANDWIDTH = 0.88


def check_frontend(card: ModelCard) -> None:
    if card.frontend != FRONTEND:
        raise UsageError("This release cannot use the model's `frontend`.")


def compact_inputs(windows_uv: Float32) -> dict[str, Float32]:
    """Transform windows by channels by samples, keeping the first two axes."""
    spectrum = tapered_spectrum(windows_uv.reshape(-1, WINDOW_SAMPLES))
    views = {"scalogram": _scalogram(spectrum), "waveform": _waveform(spectrum)}
    return {name: v.reshape(*windows_uv.shape[:2], *v.shape[1:]) for name, v in views.items()}


def tapered_spectrum(rows_uv: Float32) -> Complex64:
    spectrum: Complex64 = fft.rfft(rows_uv * _taper(), norm="forward", overwrite_x=True)
    return spectrum


def morlet_power(spectrum: Complex64) -> Float32:
    """Return rows by frequencies by quarter seconds. A sine of 10 µV gives 100 at its frequency."""
    power = np.empty((len(spectrum), len(SCALOGRAM_HZ), COLUMNS), dtype=np.float32)
    for rows, bins, gains in _wavelet_groups():
        bands = np.take(spectrum, bins, axis=1)
        bands *= gains
        parts = fft.ifft(bands, norm="forward", overwrite_x=True).view(np.float32)
        parts *= parts
        per_column = parts.shape[-1] // COLUMNS
        means = parts.reshape(-1, per_column) @ np.full(per_column, 2 / per_column, np.float32)
        power[:, rows] = means.reshape(len(spectrum), -1, COLUMNS)
    return power


def _scalogram(spectrum: Complex64) -> Float32:
    """Log power, brought to about the range -2 to 2."""
    return np.asarray(np.log(morlet_power(spectrum) + _FLOOR_UV2) / 2 - 2)


def _waveform(spectrum: Complex64) -> Float32:
    """The trace in units of 40 µV, and one whitened to show spikes, in units of its own size."""
    gains = _waveform_gains()
    traces: Float32 = fft.irfft(spectrum[:, None, : gains.shape[1]] * gains, norm="forward")
    traces[:, 0] /= 40
    traces[:, 1] /= 2 * np.abs(traces[:, 1]).mean(axis=1, keepdims=True) + 0.5
    traces /= np.sqrt(1 + np.abs(traces))  # Keeps one large artefact from ruling the window.
    return traces


@cache
def _waveform_gains() -> Float32:
    hz = _HZ[: WAVEFORM_SAMPLES // 2 + 1]
    low_pass = np.clip((hz[-1] - hz) / 8, 0, 1)
    return np.array([low_pass, low_pass * np.sqrt(hz)], dtype=np.float32)


@cache
def _taper() -> Float32:
    """The FFT joins the window's ends, and a step there would look like a spike."""
    from_edge = np.minimum(np.arange(WINDOW_SAMPLES), np.arange(WINDOW_SAMPLES)[::-1]) + 0.5
    ramp = np.minimum(from_edge / _TAPER_SAMPLES, 1)
    return np.asarray(np.sin(np.pi / 2 * ramp) ** 2, dtype=np.float32)


@cache
def _wavelet_groups() -> list[tuple[slice, Ints, Float32]]:
    """Group the wavelets by the length of the short inverse FFT that holds their band."""
    per_column = np.maximum(SCALOGRAM_HZ * WINDOW_S * _BANDWIDTH / COLUMNS, 1)
    lengths = COLUMNS * 2 ** np.ceil(np.log2(per_column)).astype(int)
    groups = []
    for length in np.unique(lengths):
        rows = np.flatnonzero(lengths == length)
        centres_hz = SCALOGRAM_HZ[rows, None]
        first = np.maximum(np.round(centres_hz * WINDOW_S).astype(int) - length // 2, 0)
        bins = first + np.arange(length)
        gains = 2 * np.exp(-2 * np.pi**2 * (_HZ[bins] / centres_hz - 1) ** 2)
        gains[gains < 1e-6] = 0  # Their squares would be denormal numbers, which are slow.
        groups.append((slice(rows[0], rows[-1] + 1), bins, gains.astype(np.float32)))
    return groups
