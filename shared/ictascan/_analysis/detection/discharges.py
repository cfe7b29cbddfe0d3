"""A measure of spike-and-wave that needs no background: fast activity locked to a slow wave.

Stored models depend on every constant of `discharge_features`.
"""

from functools import cache

import numpy as np

from ictascan._base.arrays import RATE_HZ, Float32, Mask

FEATURES = 3
SPIKE_AND_WAVE_LEVEL = 0.7

_SPIKE_HZ = (12, 35)
_SPIKE_TAPS = 33
_WAVE_HZ = np.arange(1.5, 7.1, 0.5)
# The ACNS terminology asks for over 2.5 Hz, and a rate wavers.
_REPEATS_HZ = np.geomspace(2.3, 7, 24)
# Of the four frames of 2 s that are centred on the edges of a second and of its neighbours.
_FRAME_WEIGHTS = (1 / 6, 1 / 3, 1 / 3, 1 / 6)
_SURE_REPETITION = 0.5
_SURE_SIZE_UV = 6
# One electrode is in two derivations at most, so it cannot make most of these.
_BEST_CHANNELS = 5


def discharge_features(signal_uv: Float32) -> Float32:
    """Return channels by seconds by three values, each from the 4 s around that second.

    They are the coherence of the spikes' envelope with the wave, how well the envelope repeats,
    and the logarithm of its size.
    """
    wave, spikes = _slow_spectra(signal_uv), _slow_spectra(_envelope_uv(signal_uv))
    spike_power = spikes.real**2 + spikes.imag**2
    summing = np.ones(len(_WAVE_HZ), np.float32)
    cross = np.abs(_by_second((wave * spikes.conj()) @ summing))
    wave_uv2 = _by_second((wave.real**2 + wave.imag**2) @ summing) + 0.01
    spike_power = _by_second(spike_power)
    spike_uv2 = spike_power @ summing + 0.01
    by_rate = np.cos(2 * np.pi * _WAVE_HZ / _REPEATS_HZ[:, None]).astype(np.float32)
    repetition = (by_rate @ spike_power.transpose(0, 2, 1)).max(axis=1) / spike_uv2
    return np.stack([cross / np.sqrt(wave_uv2 * spike_uv2), repetition, np.log(spike_uv2) / 4], -1)


def discharge_level(features: Float32, good: Mask) -> Float32:
    """Return each second's mean over its five best channels, from 0 to 1; a missing one is 0."""
    coherence, repetition, log_size = features.transpose(2, 0, 1)
    size = np.minimum(np.exp(2 * log_size) / _SURE_SIZE_UV, 1)
    each = coherence * (repetition / _SURE_REPETITION).clip(0, 1) * (size * good)
    best = np.sort(each, axis=0)[-_BEST_CHANNELS:]
    return np.asarray(best.sum(axis=0) / _BEST_CHANNELS, np.float32)


def _envelope_uv(signal_uv: Float32) -> Float32:
    """A short filter as two matrix products, which is several times faster than convolving."""
    step = _SPIKE_TAPS - 1
    padded = np.pad(signal_uv, ((0, 0), (step // 2, step // 2)), mode="reflect")
    blocks, weights = padded.reshape(len(padded), -1, step), _spike_filter()
    fast_uv = blocks[:, :-1] @ weights[:step]
    fast_uv += blocks[:, 1:] @ weights[step:]
    return np.asarray(np.abs(fast_uv, out=fast_uv).reshape(signal_uv.shape))


def _slow_spectra(signal_uv: Float32) -> np.typing.NDArray[np.complex64]:
    """Return a frame for each edge of a second, and one more at both ends, which repeats."""
    seconds, weights = signal_uv.reshape(len(signal_uv), -1, RATE_HZ), _frame_transform()
    frames = seconds[:, :-1] @ weights[:RATE_HZ] + seconds[:, 1:] @ weights[RATE_HZ:]
    return np.pad(frames.view(np.complex64), ((0, 0), (2, 2), (0, 0)), mode="edge")


def _by_second(frames: np.typing.NDArray[np.inexact]) -> Float32:
    seconds = frames.shape[1] - len(_FRAME_WEIGHTS) + 1
    parts = (w * frames[:, at : at + seconds] for at, w in enumerate(_FRAME_WEIGHTS))
    return np.asarray(sum(parts))


@cache
def _spike_filter() -> Float32:
    at = np.arange(_SPIKE_TAPS) - _SPIKE_TAPS // 2
    low, high = (2 * hz / RATE_HZ * np.sinc(2 * hz / RATE_HZ * at) for hz in _SPIKE_HZ)
    taps, step = (high - low) * np.hamming(_SPIKE_TAPS), _SPIKE_TAPS - 1
    columns = [np.pad(taps, (shift, step - 1 - shift)) for shift in range(step)]
    return np.column_stack(columns).astype(np.float32)


@cache
def _frame_transform() -> Float32:
    """Scaled so that the squares of a frame's values add up to the mean square in the band."""
    times_s = (np.arange(2 * RATE_HZ) + 0.5) / RATE_HZ
    hann = np.sin(np.pi * times_s / 2) ** 2
    waves = hann[:, None] * np.exp(-2j * np.pi * times_s[:, None] * _WAVE_HZ)
    waves *= np.sqrt(2 / (len(hann) * (hann**2).sum()))
    return np.asarray(waves.astype(np.complex64).view(np.float32))
