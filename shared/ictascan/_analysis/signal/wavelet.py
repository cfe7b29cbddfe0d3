"""The Morlet transform: ω₀ = 2π, scale 1/f, unit energy, so |W|² is in µV²·s.

A Morlet is narrow in frequency. One forward FFT and short inverse FFTs therefore give its
coefficients exactly, at a low rate. The transform is circular: give it margins of 4/f seconds.
"""

from functools import lru_cache
from typing import Literal

import numpy as np
from scipy import fft

from ictascan._analysis.signal.lanes import padded_rows
from ictascan._base.arrays import RATE_HZ, WINDOW_S, WINDOW_SAMPLES, Complex64, Float32, Float64

BAND_HZ = np.linspace(2, 5, 31)
SPECTRUM_HZ = np.linspace(2, 30, 281)

# The band's wavelets lie within 0.5–8.5 Hz, so 8 complex values a second hold them.
_BAND_FLOOR_HZ = 0.5
_BAND_RATE_HZ = 8
_LOST_POWER_SHARE = 1e-4
_REACH_SIGMAS = 4


def response(frequencies_hz: Float64, at_hz: Float64) -> Float64:
    """Return the gain of each wavelet (rows) at each frequency (columns)."""
    scale_s = 1 / frequencies_hz[:, None]
    gaussian = np.exp(-0.5 * (2 * np.pi * (scale_s * at_hz - 1)) ** 2)
    return np.asarray(np.pi**0.25 * np.sqrt(2 * scale_s) * gaussian)


def band_by_second(signal_uv: Float32, measure: Literal["power", "amplitude"]) -> Float32:
    """Return |W|² or |W| averaged over 2–5 Hz and each second, channels by seconds."""
    duration_s = signal_uv.shape[1] // RATE_HZ
    first = int(_BAND_FLOOR_HZ * duration_s)
    band = fft.rfft(signal_uv)[:, first : first + _BAND_RATE_HZ * duration_s]
    filters = _band_filters(duration_s, measure)
    total = np.empty((len(band), duration_s), np.float32)
    for row, channel in enumerate(band):
        coefficients = fft.ifft(filters * channel, norm="forward", overwrite_x=True)
        if measure == "power":
            parts = coefficients.view(np.float32).reshape(len(filters), duration_s, -1)
            np.einsum("fst,fst->s", parts, parts, out=total[row])
        else:
            total[row] = np.abs(coefficients).sum(axis=0).reshape(duration_s, -1).sum(axis=1)
    total /= len(BAND_HZ) * _BAND_RATE_HZ
    return total


def block_periodograms(signal_uv: Float32) -> Float32:
    """Return µV² in each 0.1 Hz bin up to 50 Hz, channels by 10 s blocks by bins."""
    blocks = signal_uv.reshape(len(signal_uv), -1, WINDOW_SAMPLES) * _taper()
    size: Float32 = np.abs(fft.rfft(blocks, overwrite_x=True)[..., : 50 * WINDOW_S])
    size *= size
    return size


def wavelet_spectrum(periodograms: Float32) -> Float32:
    """Weigh periodograms by the wavelets: the mean |W|² at 2–30 Hz, for a fraction of its cost."""
    return periodograms @ _spectrum_weights(periodograms.shape[-1])


def scalogram(signal_uv: Float32, frequencies_hz: Float64, columns_per_s: int) -> Float32:
    """Return mean |W|², channels by frequencies by columns. The signal is 0 beyond its ends."""
    columns = signal_uv.shape[1] * columns_per_s // RATE_HZ
    reach_s = _REACH_SIGMAS / frequencies_hz.min()
    duration_s = fft.next_fast_len(int(signal_uv.shape[1] / RATE_HZ + reach_s) + 1, real=True)
    channels, samples = signal_uv.shape
    padded_uv = padded_rows(channels, duration_s * RATE_HZ, np.float32)
    padded_uv[:channels, :samples], padded_uv[:, samples:] = signal_uv, 0
    spectrum = fft.rfft(padded_uv, norm="forward", overwrite_x=True)
    power = np.empty((channels, len(frequencies_hz), columns), np.float32)
    filters = _scalogram_filters(tuple(frequencies_hz), duration_s, columns_per_s)
    for row, (first, per_column, gain) in enumerate(filters):
        band = spectrum[:, first : first + len(gain)] * gain
        count = per_column * columns_per_s * duration_s
        coefficients = fft.ifft(band, count, norm="forward", overwrite_x=True)
        parts = coefficients[:channels, : columns * per_column].view(np.float32)
        parts = parts.reshape(channels, columns, 2 * per_column)
        power[:, row] = np.einsum("cst,cst->cs", parts, parts) / per_column
    return power


@lru_cache(maxsize=4)
def _scalogram_filters(
    frequencies_hz: tuple[float, ...], duration_s: int, columns_per_s: int
) -> list[tuple[int, int, Complex64]]:
    """Return for each wavelet its first bin, its values to a column, and its gain."""
    filters = []
    for hz in frequencies_hz:
        reach_hz = _REACH_SIGMAS * hz / (2 * np.pi)
        first = int((hz - reach_hz) * duration_s)
        per_column = fft.next_fast_len(int(2 * reach_hz / columns_per_s) + 1)
        count = per_column * columns_per_s * duration_s
        bins = np.arange(min(count, duration_s * RATE_HZ // 2 + 1 - first), dtype=np.float64)
        [gain] = response(np.array([hz]), (first + bins) / duration_s).astype(np.float32)
        filters.append((first, per_column, gain * _half_step(bins, count)))
    return filters


def _half_step(bins: Float64, count: int) -> Complex64:
    """Delay by half an output step, so that each value stands in the middle of its interval."""
    angle = (np.pi / count * bins).astype(np.float32)
    return np.asarray(np.cos(angle) + 1j * np.sin(angle), np.complex64)


@lru_cache(maxsize=8)
def _band_filters(duration_s: int, measure: str) -> Complex64:
    bins = np.arange(_BAND_RATE_HZ * duration_s, dtype=np.float64)
    filters = response(BAND_HZ, (int(_BAND_FLOOR_HZ * duration_s) + bins) / duration_s)
    if measure == "power":
        # Summed power is the same in any orthogonal basis, and few of its vectors matter.
        energies, basis = np.linalg.eigh(filters @ filters.T)
        needed = np.cumsum(energies) > _LOST_POWER_SHARE * energies.sum()
        filters = basis[:, needed].T @ filters
    return (filters * _half_step(bins, len(bins)) / (duration_s * RATE_HZ)).astype(np.complex64)


@lru_cache(maxsize=1)
def _taper() -> Float32:
    """Half a second of cosine at each end stops strong slow waves leaking into the fast bins."""
    from_edge_s = np.minimum(np.arange(WINDOW_SAMPLES), np.arange(WINDOW_SAMPLES)[::-1]) / RATE_HZ
    taper = np.sin(np.pi * np.minimum(from_edge_s, 0.5)) ** 2
    return np.asarray(taper * np.sqrt(2 / (WINDOW_SAMPLES * (taper**2).sum())), np.float32)


@lru_cache(maxsize=1)
def _spectrum_weights(bins: int) -> Float32:
    weights = response(SPECTRUM_HZ, np.arange(bins) / WINDOW_S).T ** 2 / 2
    # Denormal numbers make a matrix product many times slower.
    return np.where(weights > 1e-12, weights, 0).astype(np.float32)
