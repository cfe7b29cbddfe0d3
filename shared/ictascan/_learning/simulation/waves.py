"""Noises, envelopes and transients from which the simulated activities are built."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import fft

from ictascan._base.arrays import Float32, Float64
from ictascan._learning.simulation.head import Head


@dataclass(frozen=True)
class Stretch:
    """The electrodes, time grid and random numbers that one activity is drawn with."""

    head: Head
    samples: int
    rate_hz: float
    rng: np.random.Generator

    @property
    def duration_s(self) -> float:
        return self.samples / self.rate_hz

    def times_s(self) -> Float64:
        return np.arange(self.samples) / self.rate_hz

    def silence(self) -> Float32:
        return np.zeros((len(self.head.electrodes), self.samples), dtype=np.float32)

    def between(self, low: float, high: float) -> float:
        """Draw evenly on a log scale."""
        return float(low * (high / low) ** self.rng.random())

    def noise(self, rows: int, gain: Callable[[Float64], Float64]) -> Float32:
        """Gaussian noise of variance 1 whose amplitude spectrum is `gain` of the frequency."""
        length = fft.next_fast_len(max(self.samples, round(20 * self.rate_hz)), real=True)
        shape = gain(fft.rfftfreq(length, 1 / self.rate_hz)) + 1e-12
        shape[0] = 0
        shape *= length / (2 * np.linalg.norm(shape))
        bins = int(np.flatnonzero(shape > 1e-4 * shape.max())[-1]) + 1
        white = self.rng.standard_normal((rows, 2 * bins), dtype=np.float32).view(np.complex64)
        white *= shape[:bins].astype(np.float32)
        return np.asarray(fft.irfft(white, length, overwrite_x=True)[:, : self.samples])

    def aperiodic(self, rows: int, exponent: float, knee_hz: float) -> Float32:
        """Noise whose power is level below the knee and falls as 1/f^exponent above it."""
        return self.noise(rows, lambda hz: (knee_hz**exponent + hz**exponent) ** -0.5)

    def rhythm(self, rows: int, centre_hz: float, width_hz: float) -> Float32:
        """A rhythm that waxes and wanes."""
        return self.noise(rows, lambda hz: np.exp(-0.5 * ((hz - centre_hz) / width_hz) ** 2))

    def drift(self, period_s: float) -> Float32:
        """A slow random course, of deviation about 1, that turns every `period_s`."""
        knots = self.rng.standard_normal(int(self.duration_s / period_s) + 3)
        at = self.times_s() / period_s + self.rng.random()
        return np.interp(at, np.arange(len(knots)), knots).astype(np.float32)

    def fade(self, rise_s: float, fall_s: float) -> Float32:
        times_s = self.times_s()
        ramp = np.minimum(times_s / rise_s, (self.duration_s - times_s) / fall_s)
        return np.asarray(np.clip(ramp, 0, 1), dtype=np.float32)

    def moments(self, mean_gap_s: float, least_gap_s: float) -> Iterator[int]:
        """Yield sample numbers at random intervals. The first comes within one mean gap."""
        at_s = self.rng.random() * min(mean_gap_s, self.duration_s / 2)
        while at_s < self.duration_s:
            yield int(at_s * self.rate_hz)
            at_s += least_gap_s + self.rng.exponential(max(mean_gap_s - least_gap_s, 0))

    def lobes(self, *lobes: tuple[float, float]) -> Float32:
        """A transient of overlapping bumps, each given as its seconds and its height."""
        widths_s, heights = np.array(lobes).T
        centres_s = 0.8 * (np.cumsum(widths_s) - widths_s / 2) + 0.5 * widths_s[0]
        times_s = np.arange(int((centres_s[-1] + widths_s[-1]) * self.rate_hz) + 1) / self.rate_hz
        bumps = np.exp(-8 * ((times_s - centres_s[:, None]) / widths_s[:, None]) ** 2)
        return np.asarray(heights @ bumps, dtype=np.float32)

    def burst(self, hz: float, duration_s: float, sharpness: float = 0) -> Float32:
        """A few cycles that swell and fade. A second harmonic makes them sharper."""
        count = max(int(duration_s * self.rate_hz), 3)
        course_hz = hz * (1 + self.rng.uniform(-0.06, 0.04) * np.linspace(-1, 1, count))
        phase = 2 * np.pi * (np.cumsum(course_hz) / self.rate_hz + self.rng.random())
        wave = np.sin(phase) + sharpness * np.sin(2 * phase)
        return np.asarray(wave * np.hanning(count), dtype=np.float32)


def add_at(signal_uv: Float32, first: int, addition_uv: Float32) -> None:
    """Add in place along the last axis, dropping what runs past the end."""
    target = signal_uv[..., first : first + addition_uv.shape[-1]]
    target += addition_uv[..., : target.shape[-1]]
