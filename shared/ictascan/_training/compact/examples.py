"""Batches of training windows: real signal, varied and mixed with other signal."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft

from ictascan._arrays import RATE_HZ, WINDOW_S, WINDOW_SAMPLES, Float32
from ictascan._training.clips import Clip
from ictascan._training.compact import simulated
from ictascan._training.compact.sampling import Pool, background_regions, ictal_regions

_WARPED_SAMPLES = (1080, 1152, 1200, 1280, 1280, 1350, 1440, 1500)
_HZ = np.arange(WINDOW_SAMPLES // 2 + 1, dtype=np.float32) / WINDOW_S
_TIMES_S = np.arange(WINDOW_SAMPLES, dtype=np.float32) / RATE_HZ


@dataclass(frozen=True)
class Mixture:
    """The chance of each choice for one example."""

    ictal: float = 0.4
    patients_background: float = 0.55
    simulated_seizure: float = 0.04
    other_background: float = 0.3
    sleep: float = 0.25
    sleep_in_seizure: float = 0.12
    artefact: float = 0.15
    hum: float = 0.15
    low_rate: float = 0.15
    gain_spread: float = 0.3
    tilt_spread: float = 0.15
    warp: float = 1


class Examples:
    def __init__(self, clips: Sequence[Clip], mixture: Mixture, seed: int) -> None:
        self._mixture = mixture
        self._rng = rng = np.random.default_rng(seed)
        patients = {clip.patient for clip in clips if clip.seizures}
        self._ictal = Pool(ictal_regions(clips))
        self._patients = Pool(background_regions([c for c in clips if c.patient in patients]))
        self._others = Pool(background_regions([c for c in clips if c.patient not in patients]))
        self._sleep = simulated.Bank(simulated.SLEEP, 250, rng)
        self._artefacts = simulated.Bank(simulated.ARTEFACTS, 100, rng)
        self._seizures = simulated.Bank(simulated.SEIZURES, 40, rng)

    def batch(self, windows: int, channels: int) -> tuple[Float32, Float32]:
        labels = (np.arange(windows) + self._rng.random()) / windows < self._mixture.ictal
        windows_uv = np.stack([self._example(ictal, channels) for ictal in labels])
        return windows_uv, labels.astype(np.float32)

    def _example(self, ictal: bool, channels: int) -> Float32:
        mixture, rng = self._mixture, self._rng
        referential = self._chance(0.6 if channels <= 2 else 0.1)
        if ictal and self._chance(mixture.simulated_seizure):
            window_uv = self._real(self._background(), channels, referential)
            window_uv += self._between(0.5, 1.3) * self._seizures.draw(channels, referential)
        else:
            window_uv = self._real(
                self._ictal if ictal else self._background(), channels, referential
            )
        if self._chance(mixture.other_background):
            other_uv = self._real(self._background(), channels, referential)
            window_uv += _limited(other_uv * self._between(0.4, 1), window_uv, ictal)
        if self._chance(mixture.sleep_in_seizure if ictal else mixture.sleep):
            sleep_uv = self._between(0.6, 2) * self._sleep.draw(channels, referential)
            if not ictal:
                window_uv *= min(
                    1, self._between(0.15, 1) * sleep_uv.std() / (window_uv.std() + 1e-3)
                )
            window_uv += _limited(sleep_uv, window_uv, ictal)
        if self._chance(mixture.artefact):
            window_uv += self._between(0.5, 2) * self._artefacts.draw(channels, referential)
        if self._chance(mixture.hum):
            phase = 2 * np.pi * (rng.uniform(9, 45) * _TIMES_S + rng.random())
            window_uv += (
                self._between(2, 40) * rng.random((channels, 1), np.float32) * np.sin(phase)
            )
        return self._through_another_amplifier(window_uv)

    def _background(self) -> Pool:
        if self._patients and (not self._others or self._chance(self._mixture.patients_background)):
            return self._patients
        return self._others

    def _real(self, pool: Pool, channels: int, referential: bool) -> Float32:
        samples = (
            _WARPED_SAMPLES[self._rng.integers(len(_WARPED_SAMPLES))]
            if self._chance(self._mixture.warp)
            else WINDOW_SAMPLES
        )
        traces_uv = pool.draw(self._rng, samples, channels, referential)
        if traces_uv.shape[1] == WINDOW_SAMPLES:
            return traces_uv
        return np.asarray(
            fft.irfft(fft.rfft(traces_uv, norm="forward"), WINDOW_SAMPLES, norm="forward")
        )

    def _through_another_amplifier(self, window_uv: Float32) -> Float32:
        mixture, rng = self._mixture, self._rng
        gain = np.exp(rng.normal(0, mixture.gain_spread)) * (np.maximum(_HZ, 1) / 6) ** rng.normal(
            0, mixture.tilt_spread
        )
        if self._chance(mixture.low_rate):
            gain *= np.clip((rng.uniform(30, 36) - _HZ) / 3, 0, 1)
        signs = rng.choice((-1, 1), (len(window_uv), 1)).astype(np.float32)
        return np.asarray(fft.irfft(fft.rfft(window_uv * signs) * gain.astype(np.float32)))

    def _chance(self, probability: float) -> bool:
        return self._rng.random() < probability

    def _between(self, low: float, high: float) -> float:
        return float(low * (high / low) ** self._rng.random())


def _limited(addition_uv: Float32, window_uv: Float32, ictal: bool) -> Float32:
    """Keep what is added to a seizure from burying it."""
    if not ictal:
        return addition_uv
    return addition_uv * min(1, 0.7 * float(window_uv.std() / (addition_uv.std() + 1e-3)))
