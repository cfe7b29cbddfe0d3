"""Finding calibration and impedance checks: a machine's waveform with no EEG beneath it.

Being rhythmic or alike in all channels is not enough, as a seizure is both. The waveform is taken
away, and only if nothing but amplifier noise is left does the time count as a test signal.
"""

from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

from ictascan._base.arrays import RATE_HZ, WINDOW_S, Float32, Ints, Mask

_STEP_S = 2
_STEP = _STEP_S * RATE_HZ
_STEPS = 3
"""The length of a window, in steps."""
_NOISE_RMS_UV = 1.5
"""Below about 15 Hz. Even low-voltage EEG is larger."""
_LEAST_PERIODIC_RMS_UV = 4.0
_LEAST_SHARED_RMS_UV = 10.0
_LEAST_BRIEF_RMS_UV = 25.0
_STEADY_POWER_RATIO = 1.06
_STEADY_IN_FEW_RATIO = 1.2
_LONE_POWER_RATIO = 9.0
_LIVE_POWER = 0.01
_LAGS = slice(RATE_HZ // 2, 3 * RATE_HZ)
_REPEATING_CORRELATION = 0.9
_FEWEST_TO_COMPARE = 3
_MOST = 0.75
_GAIN_TOLERANCE = 0.2
_PILOTS = 4


@dataclass(frozen=True)
class Calibration:
    """Each is channels by 10 s blocks."""

    periodic: Mask
    shared: Mask
    """Most channels hold one waveform of one size, whether or not it repeats."""


def find_calibration(signal_uv: Float32) -> Calibration:
    """Judge filtered 128 Hz channels as recorded, a whole number of blocks long."""
    steps_uv = signal_uv.reshape(len(signal_uv), -1, _STEP)
    power = np.vecdot(steps_uv, steps_uv) / _STEP
    one_waveform, one_size = _common_waveform(steps_uv, power)
    alone = _over_window(np.logical_and, one_waveform)
    periodic = _periodic(signal_uv, power, alone)
    shared = alone & _over_window(np.logical_or, one_size)
    # A loud one needs no second step to confirm it.
    brief = one_size & (power > _LEAST_BRIEF_RMS_UV**2)
    return Calibration(_by_block(_steps_of(periodic)), _by_block(_steps_of(shared) | brief))


def _periodic(signal_uv: Float32, power: Float32, alone: Mask) -> Mask:
    """`alone` marks the windows already known to hold one waveform and nothing else."""
    windows_uv = sliding_window_view(signal_uv, _STEPS * _STEP, axis=1)[:, ::_STEP]

    def examine(chosen: Mask) -> Mask:
        found = np.zeros_like(chosen)
        if chosen.any():
            chosen_uv = windows_uv[chosen]
            lags, correlations = _best_lags(chosen_uv)
            repeats = correlations > _REPEATING_CORRELATION
            doubtful = repeats & ~alone[chosen]
            repeats[doubtful] = _repeat_exactly(chosen_uv[doubtful], lags[doubtful])
            found[chosen] = repeats
        return found

    highest, lowest = _over_window(np.maximum, power), _over_window(np.minimum, power)
    ratio = _STEADY_POWER_RATIO if len(power) >= _FEWEST_TO_COMPARE else _STEADY_IN_FEW_RATIO
    suspect = ((highest < ratio * lowest) | alone) & (highest > _LEAST_PERIODIC_RMS_UV**2)
    half = np.maximum((highest > _LIVE_POWER).sum(axis=0) / 2, 1)
    # A steady line on EEG makes every channel a suspect, so one is examined before the rest.
    sample = suspect & (suspect.cumsum(axis=0) == np.ceil(half / 2)) & (suspect.sum(axis=0) >= half)
    found = examine(suspect & examine(sample).any(axis=0))
    found &= found.sum(axis=0) >= half
    # A check of one electrode stands out. A channel with little EEG under a line does not.
    towering = highest > _LONE_POWER_RATIO * np.sort(highest, axis=0)[(len(power) - 1) // 2]
    return found | examine(suspect & towering & ~found)


def _common_waveform(steps_uv: Float32, power: Float32) -> tuple[Mask, Mask]:
    """Return where most channels are multiples of one waveform, and where also loud and equal."""
    one_waveform, one_size = np.zeros((2, *power.shape), bool)
    if len(power) < _FEWEST_TO_COMPARE:
        return one_waveform, one_size
    # A few channels tell at little cost which steps are worth a look.
    pilots_uv = steps_uv[:: max(len(power) // _PILOTS, 1), :, : _STEP // 2]
    noise, _ = _without_common(_slow(pilots_uv))
    if not len(steps := np.flatnonzero((noise < _NOISE_RMS_UV**2).mean(axis=0) > 0.5)):
        return one_waveform, one_size
    noise, gains = _without_common(_slow(steps_uv[:, steps]))
    live = power[:, steps] > _LIVE_POWER
    empty = live & (noise < _NOISE_RMS_UV**2)
    equal = empty & (np.abs(np.abs(gains) - 1) < _GAIN_TOLERANCE)
    needed = np.maximum(_MOST * live.sum(axis=0), _FEWEST_TO_COMPARE)
    one_waveform[:, steps] = empty & (empty.sum(axis=0) >= needed)
    one_size[:, steps] = equal & (equal.sum(axis=0) >= needed)
    return one_waveform, one_size & (power > _LEAST_SHARED_RMS_UV**2)


def _without_common(steps_uv: Float32) -> tuple[Float32, Float32]:
    """Take a channel of middling size from each; return the power left, and the factors."""
    power = np.vecdot(steps_uv, steps_uv)
    middling, steps = np.argsort(power, axis=0)[len(power) // 2], np.arange(power.shape[1])
    products = np.vecdot(steps_uv, steps_uv[middling, steps])
    gains = products / np.maximum(power[middling, steps], 1e-6)
    return (power - gains * products) / steps_uv.shape[-1], gains


def _best_lags(windows_uv: Float32) -> tuple[Ints, Float32]:
    """Return the shift at which each window is most like itself, and the correlation there."""
    length = windows_uv.shape[1]
    spectrum = fft.rfft(windows_uv, length + _LAGS.stop)
    products = fft.irfft(spectrum * spectrum.conj())[:, _LAGS]
    running = np.cumsum(np.square(windows_uv), axis=1)
    lags = np.arange(_LAGS.start, _LAGS.stop)
    both = running[:, length - 1 - lags] + running[:, -1:] - running[:, lags - 1]
    # Upside down counts too, so half a period of a slow square wave is enough.
    correlations = 2 * np.abs(products) / np.maximum(both, 1e-6)
    return lags[correlations.argmax(axis=1)], correlations.max(axis=1)


def _repeat_exactly(windows_uv: Float32, lags: Ints) -> Mask:
    """Three neighbouring shifts stand in for a period that is no whole number of samples."""
    halves_uv = sliding_window_view(windows_uv, _LAGS.stop, axis=1)
    rows, last = np.arange(len(lags))[:, None], halves_uv.shape[1] - 1
    later = halves_uv[:, last, :, None].astype(np.float64)
    earlier = halves_uv[rows, last - lags[:, None] + (-1, 0, 1)].astype(np.float64)
    weights = np.linalg.solve(earlier @ earlier.mT + 1e-3 * np.eye(3), earlier @ later)
    left_uv = _slow((later - earlier.mT @ weights)[..., 0].astype(np.float32))
    # The difference of two periods holds the noise of both.
    return np.asarray(np.square(left_uv).mean(axis=1) < 2 * _NOISE_RMS_UV**2)


def _slow(signal_uv: Float32) -> Float32:
    """Average four samples at a time, which keeps the band where EEG outweighs noise."""
    means = signal_uv.reshape(-1, 4) @ np.full(4, 0.25, np.float32)
    return means.reshape(*signal_uv.shape[:-1], signal_uv.shape[-1] // 4)


def _over_window(combine: np.ufunc, steps: NDArray[Any]) -> NDArray[Any]:
    last = steps.shape[1] - _STEPS + 1
    return reduce(combine, (steps[:, shift : last + shift] for shift in range(_STEPS)))


def _steps_of(windows: Mask) -> Mask:
    steps = np.zeros((len(windows), windows.shape[1] + _STEPS - 1), bool)
    for shift in range(_STEPS):
        steps[:, shift : shift + windows.shape[1]] |= windows
    return steps


def _by_block(steps: Mask) -> Mask:
    return np.asarray(steps.reshape(len(steps), -1, WINDOW_S // _STEP_S).any(axis=-1))
