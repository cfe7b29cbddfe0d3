"""Batches of training windows: real signal, varied and mixed with other signal.

Whatever is added to background is also added to seizures, so that being simulated is no cue.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft

from ictascan._base.arrays import RATE_HZ, WINDOW_S, WINDOW_SAMPLES, Float32
from ictascan._base.errors import UsageError
from ictascan._learning.training.clips import Clip
from ictascan._learning.training.compact import sampling, simulated
from ictascan._learning.training.compact.sampling import Pool
from ictascan._learning.training.compact.simulated import Bank

# So many samples are played in one window's time. All are lengths at which the FFT is fast.
_WARPED_SAMPLES = (960, 1080, 1200, 1280, 1280, 1350, 1500, 1728)
_HZ = np.arange(WINDOW_SAMPLES // 2 + 1, dtype=np.float32) / WINDOW_S
_TIMES_S = np.arange(WINDOW_SAMPLES, dtype=np.float32) / RATE_HZ
_MOST_OVER_SEIZURE = 0.7


@dataclass(frozen=True)
class Mixture:
    """The chance of each choice for one example, and the spread of the amplifiers."""

    ictal: float = 0.4
    simulated_seizure: float = 0.2
    mined_false_alarm: float = 0.5
    patients_background: float = 0.5
    """Against that of people without seizures, whose recordings differ in other ways too."""
    second_background: float = 0.3
    sleep: float = 0.3
    waking_rhythm: float = 0.18
    in_seizure: float = 0.4
    """Sleep and waking rhythms are this much less often added to a seizure."""
    artefact: float = 0.18
    hum: float = 0.15
    low_rate: float = 0.15
    log_gain_spread: float = 0.45
    tilt_spread: float = 0.15


class Examples:
    def __init__(self, clips: Sequence[Clip], mixture: Mixture, seed: int) -> None:
        self._mixture = mixture
        self._rng = rng = np.random.default_rng(seed)
        ill = {clip.patient for clip in clips if clip.seizures}
        self._ictal = Pool([c for c in clips if c.seizures], sampling.ictal, rng)
        self._mined = Pool([c for c in clips if c.false_alarms], sampling.false_alarm, rng)
        self._patients = Pool([c for c in clips if c.patient in ill], sampling.background, rng)
        self._others = Pool([c for c in clips if c.patient not in ill], sampling.background, rng)
        if not self._ictal:
            least_s = sampling.LEAST_ICTAL_SHARE * WINDOW_S
            raise UsageError(
                f"Training needs a seizure of {least_s:g} s or more on a good channel."
            )
        if not (self._patients or self._others):
            raise UsageError(f"Training needs {WINDOW_S} s of good signal outside the seizures.")
        self._sleep = Bank(simulated.SLEEP, 450, rng)
        self._waking_rhythms = Bank(simulated.WAKING_RHYTHMS, 160, rng)
        self._artefacts = Bank(simulated.ARTEFACTS, 150, rng)
        self._seizures = Bank(simulated.SEIZURES, 400, rng)

    def batch(self, windows: int, channels: int) -> tuple[Float32, Float32]:
        """Return µV, windows by channels by samples, and 1 for each ictal window."""
        labels = (np.arange(windows) + self._rng.random()) / windows < self._mixture.ictal
        windows_uv = np.stack([self._example(ictal, channels) for ictal in labels])
        return windows_uv, labels.astype(np.float32)

    def _example(self, ictal: bool, channels: int) -> Float32:
        mixture = self._mixture
        shape = channels, self._chance(0.6 if channels <= 2 else 0.1)
        window_uv = self._seizure(*shape) if ictal else self._real(self._background(), *shape)
        if self._chance(mixture.second_background):
            other_uv = self._between(0.4, 1) * self._real(self._background(), *shape)
            window_uv += _limited(other_uv, window_uv, ictal)
        rarity = mixture.in_seizure if ictal else 1
        if self._chance(mixture.sleep * rarity):
            sleep_uv = self._between(0.6, 2) * self._sleep.draw(*shape)
            if not ictal:  # A sleeper shows little of the waking background.
                window_uv *= min(1, self._between(0.15, 1) * _size_ratio(sleep_uv, window_uv))
            window_uv += _limited(sleep_uv, window_uv, ictal)
        if self._chance(mixture.waking_rhythm * rarity):
            window_uv += _limited(self._waking_rhythms.draw(*shape), window_uv, ictal)
        if self._chance(mixture.artefact):
            window_uv += self._between(0.5, 2) * self._artefacts.draw(*shape)
        if self._chance(mixture.hum):
            window_uv += self._hum(channels)
        return self._through_another_amplifier(window_uv)

    def _seizure(self, channels: int, referential: bool) -> Float32:
        if not self._chance(self._mixture.simulated_seizure):
            return self._real(self._ictal, channels, referential)
        window_uv = self._real(self._background(), channels, referential)
        seizure_uv = self._seizures.draw(channels, referential)
        level = np.median(window_uv.std(axis=1)) / (seizure_uv.std(axis=1).max() + 1e-3)
        return window_uv + self._between(1, 4) * float(level) * seizure_uv

    def _background(self) -> Pool:
        if self._mined and self._chance(self._mixture.mined_false_alarm):
            return self._mined
        if self._patients and (not self._others or self._chance(self._mixture.patients_background)):
            return self._patients
        return self._others

    def _real(self, pool: Pool, channels: int, referential: bool) -> Float32:
        """Draw signal and play it faster or slower."""
        samples = _WARPED_SAMPLES[self._rng.integers(len(_WARPED_SAMPLES))]
        traces_uv = pool.draw(samples, channels, referential)
        if traces_uv.shape[1] == WINDOW_SAMPLES:
            return traces_uv
        spectrum = fft.rfft(traces_uv, norm="forward")
        return np.asarray(fft.irfft(spectrum, WINDOW_SAMPLES, norm="forward"))

    def _hum(self, channels: int) -> Float32:
        """A steady tone, as from mains that a low sampling rate has folded down."""
        rng = self._rng
        tone = np.sin(2 * np.pi * (rng.uniform(9, 45) * _TIMES_S + rng.random()))
        return np.asarray(self._between(2, 40) * rng.random((channels, 1), np.float32) * tone)

    def _through_another_amplifier(self, window_uv: Float32) -> Float32:
        """Vary the gain, the spectrum's slope and the polarities; at times, record at 64 Hz."""
        mixture, rng = self._mixture, self._rng
        tilt = (np.maximum(_HZ, 1) / 6) ** rng.normal(0, mixture.tilt_spread)
        gain = np.exp(rng.normal(0, mixture.log_gain_spread)) * tilt
        if self._chance(mixture.low_rate):
            gain *= np.clip((rng.uniform(30, 36) - _HZ) / 3, 0, 1)
        signs = 2 * rng.integers(2, size=(len(window_uv), 1)).astype(np.float32) - 1
        return np.asarray(fft.irfft(fft.rfft(window_uv * signs) * gain.astype(np.float32)))

    def _chance(self, probability: float) -> bool:
        return self._rng.random() < probability

    def _between(self, low: float, high: float) -> float:
        """Draw evenly on a log scale."""
        return float(low * (high / low) ** self._rng.random())


def _limited(addition_uv: Float32, window_uv: Float32, ictal: bool) -> Float32:
    """Keep what is added to a seizure from burying it."""
    if not ictal:
        return addition_uv
    return addition_uv * min(1, _MOST_OVER_SEIZURE * _size_ratio(window_uv, addition_uv))


def _size_ratio(signal_uv: Float32, other_uv: Float32) -> float:
    return float(signal_uv.std() / (other_uv.std() + 1e-3))
