"""Band-pass, notch and resampling to 128 Hz in one FFT pass."""

from functools import lru_cache

import numpy as np
from scipy import fft

from ictascan._analysis.signal.lanes import padded_rows
from ictascan._base.arrays import RATE_HZ, Complex64, Float32

HIGH_PASS_HZ = 1.0
LOW_PASS_HZ = 60.0
_BUTTERWORTH_ORDER = 4
_NOTCH_HALF_WIDTH_HZ = 1.0
_NYQUIST_TAPER_HZ = 3.0
# The filters' response dies out within this, so a stretch needs that much signal on each side.
SETTLING_S = 5


def centred_spectrum(samples_uv: Float32) -> Complex64:
    """Transform the rows less their first value: a large offset would cost float32 its digits."""
    rows, count = samples_uv.shape
    centred_uv = padded_rows(rows, count, np.result_type(samples_uv, np.float32))
    np.subtract(samples_uv, samples_uv[:, :1], out=centred_uv[:rows])
    spectrum: Complex64 = fft.rfft(centred_uv, overwrite_x=True)[:rows]
    return spectrum


def filter_spectrum(
    spectrum: Complex64, input_samples: int, duration_s: int, mains_hz: int | None
) -> Float32:
    """Return the filtered 128 Hz signal of `duration_s` from its spectrum at any rate."""
    gain = _gain(input_samples, duration_s, mains_hz)
    rows = len(spectrum)
    passed = padded_rows(rows, len(gain), spectrum.dtype)
    np.multiply(spectrum[:, : len(gain)], gain, out=passed[:rows])
    filtered: Float32 = fft.irfft(passed, duration_s * RATE_HZ, overwrite_x=True)[:rows]
    return filtered


def filter_clip(samples_uv: Float32, rate_hz: float, mains_hz: int | None = None) -> Float32:
    """Filter and resample a clip that fits in memory, mirroring its edges."""
    count = samples_uv.shape[1]
    duration_s = fft.next_fast_len(int(count / rate_hz) + 1 + 2 * SETTLING_S, real=True)
    before, total = round(SETTLING_S * rate_hz), round(duration_s * rate_hz)
    padded = np.pad(samples_uv, ((0, 0), (before, total - before - count)), mode="reflect")
    filtered = filter_spectrum(centred_spectrum(padded), total, duration_s, mains_hz)
    first = SETTLING_S * RATE_HZ
    return filtered[:, first : first + round(count * RATE_HZ / rate_hz)]


@lru_cache(maxsize=16)
def _gain(input_samples: int, duration_s: int, mains_hz: int | None) -> Complex64:
    """The zero-phase response of Butterworth filters run forwards and backwards."""
    output_samples = duration_s * RATE_HZ
    hz = np.arange(min(input_samples, output_samples) // 2 + 1) / duration_s
    power = 2 * _BUTTERWORTH_ORDER
    gain = hz**power / (hz**power + HIGH_PASS_HZ**power) / (1 + (hz / LOW_PASS_HZ) ** power)
    if mains_hz is not None:
        distance = ((hz - mains_hz) / _NOTCH_HALF_WIDTH_HZ) ** 4
        gain *= distance / (1 + distance)
    # A sharp cut at the Nyquist frequency would ring far beyond a chunk's margin.
    gain *= np.sin(np.pi / 2 * np.minimum((hz[-1] - hz) / _NYQUIST_TAPER_HZ, 1)) ** 2
    return np.asarray(gain * output_samples / input_samples, dtype=np.complex64)
