"""The views of a window that the compact network takes, each from one FFT of the window."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from scipy import fft

from ictascan._arrays import RATE_HZ, WINDOW_S, WINDOW_SAMPLES, Complex64, Float32
from ictascan._detection.model_card import ModelCard
from ictascan._errors import UsageError

SCALOGRAM_HZ = np.geomspace(1, 36, 32)
COLUMNS = 40
_HZ = np.arange(WINDOW_SAMPLES // 2 + 1) / WINDOW_S
_FLOOR_UV2 = 0.05
_TAPER_SAMPLES = RATE_HZ // 8


def compact_inputs(windows_uv: Float32, views: Sequence[str]) -> dict[str, Float32]:
    rows_uv = windows_uv.reshape(-1, WINDOW_SAMPLES)
    spectrum = fft.rfft(rows_uv * _taper(), norm="forward", overwrite_x=True)
    arrays = {name: VIEWS[name](spectrum) for name in views}
    return {name: a.reshape(*windows_uv.shape[:2], *a.shape[1:]) for name, a in arrays.items()}


def views_of(card: ModelCard) -> list[str]:
    views = card.frontend.get("views")
    if not isinstance(views, list) or not views or not set(map(str, views)) <= set(VIEWS):
        raise UsageError("This release cannot use the model's `frontend`.")
    return [str(view) for view in views]


def morlet_power(spectrum: Complex64) -> Float32:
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
    return np.asarray((np.log(morlet_power(spectrum) + _FLOOR_UV2) - 4) / 2)


def _waveform(spectrum: Complex64) -> Float32:
    low = spectrum[:, :401] * np.clip((40 - _HZ[:401]) / 8, 0, 1).astype(np.float32)
    trace = fft.irfft(low, norm="forward")
    white = fft.irfft(low * np.sqrt(_HZ[:401]).astype(np.float32), norm="forward")
    white /= np.abs(white).mean(axis=1, keepdims=True) * 2 + 0.5
    both = np.stack([trace / 40, white], axis=1)
    return np.asarray(both / np.sqrt(1 + np.abs(both)))


def _frames(trace: Float32) -> Float32:
    return np.lib.stride_tricks.sliding_window_view(trace, 256, axis=-1)[..., ::128, :]


def _rhythm(spectrum: Complex64) -> Float32:
    white = fft.irfft(
        spectrum[:, :321]
        * (np.sqrt(_HZ[:321]) * np.clip((30 - _HZ[:321]) / 15, 0, 1)).astype(np.float32),
        norm="forward",
    )
    envelope = np.abs(fft.ifft(spectrum[:, 80:400], 640, norm="forward"))
    frames = _frames(np.stack([white, envelope], axis=1))
    frames = frames - frames.mean(axis=-1, keepdims=True)
    parts = fft.rfft(frames, 320)
    lags = fft.irfft(parts.real**2 + parts.imag**2)[..., :64]
    energy = lags[..., :1] + 10
    return np.concatenate(
        [3 * lags / energy, np.broadcast_to(np.log(energy) / 2 - 5, lags.shape)], axis=1
    )


def _fine(spectrum: Complex64) -> Float32:
    trace = fft.irfft(spectrum[:, :321], norm="forward")
    frames = np.lib.stride_tricks.sliding_window_view(trace, 192, axis=-1)[..., ::64, :]
    parts = fft.rfft(frames * np.hanning(192).astype(np.float32), norm="forward")[..., 2:82]
    return np.asarray(
        np.log((parts.real**2 + parts.imag**2) * np.arange(2, 82, dtype=np.float32) + 0.05) / 2 - 1
    )


VIEWS: dict[str, Callable[[Complex64], Float32]] = {
    "scalogram": _scalogram,
    "waveform": _waveform,
    "rhythm": _rhythm,
    "fine": _fine,
}


@cache
def _taper() -> Float32:
    """The FFT joins the window's ends, and a step there would look like a spike."""
    from_edge = np.minimum(np.arange(WINDOW_SAMPLES), np.arange(WINDOW_SAMPLES)[::-1]) + 0.5
    return np.asarray(
        np.sin(np.pi / 2 * np.minimum(from_edge / _TAPER_SAMPLES, 1)) ** 2, np.float32
    )


@cache
def _wavelet_groups() -> list[tuple[slice, np.ndarray, Float32]]:
    """Group the wavelets by the length of the inverse FFT that holds their band."""
    needed = np.maximum(SCALOGRAM_HZ * WINDOW_S * 0.88 / COLUMNS, 1)
    lengths = COLUMNS * 2 ** np.ceil(np.log2(needed)).astype(int)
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
