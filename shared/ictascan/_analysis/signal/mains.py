"""Measuring mains hum in a spectrum."""

import numpy as np
from scipy import fft

from ictascan._base.arrays import WINDOW_S, Complex64, Float32

MAINS_CHOICES_HZ = (50, 60)
_HALF_WIDTH_HZ = 1
_FLANK_HZ = 3
_WIDE_NOTCH_HZ = 2
_BELOW_HUM_HZ = (1, 33)
_LEAST_PROMINENCE = 2.0


def hum_prominence(spectrum: Complex64, duration_s: int) -> Float32:
    """Return power at 50 and 60 Hz over the power beside them, channels by choices."""
    prominence = np.zeros((len(spectrum), len(MAINS_CHOICES_HZ)), np.float32)
    for column, mains_hz in enumerate(MAINS_CHOICES_HZ):
        first, stop = (mains_hz - _FLANK_HZ) * duration_s, (mains_hz + _FLANK_HZ) * duration_s
        if stop <= spectrum.shape[1]:
            power = np.abs(spectrum[:, first:stop]) ** 2
            on_line = np.abs(np.arange(first, stop) / duration_s - mains_hz) < 0.25
            beside = power[:, ~on_line].mean(axis=1)
            prominence[:, column] = power[:, on_line].mean(axis=1) / (beside + 1e-6)
    return prominence


def choose_mains(prominence: Float32) -> int | None:
    """Pick the frequency that stands out in at least a quarter of the rows."""
    typical = np.quantile(prominence, 0.75, axis=0)
    return MAINS_CHOICES_HZ[typical.argmax()] if typical.max() > _LEAST_PROMINENCE else None


def without_hum(spectrum: Complex64, duration_s: int) -> Complex64:
    """Notch both mains frequencies, and widely enough for hum that starts or stops."""
    hz = np.arange(spectrum.shape[1], dtype=np.float32) / duration_s
    distance = (np.abs(hz[:, None] - MAINS_CHOICES_HZ).min(axis=1) / _WIDE_NOTCH_HZ) ** 4
    return np.asarray(spectrum * (distance / (1 + distance)), np.complex64)


def rms_below_hum(spectrum: Complex64, input_samples: int, duration_s: int) -> Float32:
    """Return the RMS at 1–33 Hz in µV, channels by 10 s blocks, whether or not a notch is on."""
    return _band_rms(spectrum, input_samples, duration_s, *_BELOW_HUM_HZ)


def hum_rms(spectrum: Complex64, input_samples: int, duration_s: int) -> Float32:
    """Return the RMS of the stronger hum in µV, channels by 10 s blocks."""
    rms_uv = np.zeros((len(spectrum), duration_s // WINDOW_S), np.float32)
    for mains_hz in MAINS_CHOICES_HZ:
        band_hz = (mains_hz - _HALF_WIDTH_HZ, mains_hz + _HALF_WIDTH_HZ)
        if band_hz[1] * duration_s <= spectrum.shape[1]:
            rms_uv = np.maximum(rms_uv, _band_rms(spectrum, input_samples, duration_s, *band_hz))
    return rms_uv


def _band_rms(
    spectrum: Complex64, input_samples: int, duration_s: int, low_hz: int, high_hz: int
) -> Float32:
    band = spectrum[:, low_hz * duration_s : high_hz * duration_s]
    envelope = np.abs(fft.ifft(band, norm="forward")) / input_samples
    in_blocks = envelope.reshape(len(band), duration_s // WINDOW_S, -1)
    return np.asarray(np.sqrt(2 * (in_blocks**2).mean(axis=-1)))
