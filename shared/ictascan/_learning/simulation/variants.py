"""Normal patterns that are rhythmic or large enough to be taken for a seizure."""

import numpy as np

from ictascan._base.arrays import Float32
from ictascan._learning.simulation import artefacts, sleep
from ictascan._learning.simulation.head import TEN_TWENTY
from ictascan._learning.simulation.waves import Stretch, add_at


def strong_alpha(stretch: Stretch) -> Float32:
    """Alpha or the arch-shaped mu rhythm: it waxes and wanes, but keeps its frequency."""
    centres = ("O1", "O2", "P3", "P4") if stretch.rng.random() < 0.7 else ("C3", "C4")
    waves = stretch.rhythm(len(centres), stretch.rng.uniform(7.5, 12), stretch.between(0.25, 0.9))
    waves += stretch.rng.uniform(0, 0.2) * (waves**2 - 1)
    return stretch.head.fields(centres, stretch.between(0.5, 0.9)) @ (
        stretch.between(8, 35) * waves
    )


def steady_alpha(stretch: Stretch) -> Float32:
    """The almost unbroken alpha of some people with closed eyes, over both hemispheres."""
    hz = stretch.rng.uniform(8, 12) + stretch.between(0.15, 0.6) * stretch.drift(0.5)
    phase = 2 * np.pi * np.cumsum(hz) / stretch.rate_hz
    height_uv, harmonic = stretch.between(12, 50), stretch.rng.uniform(0, 0.25)
    signal_uv = 0.3 * strong_alpha(stretch)
    for centre in ("O1", "O2", "Pz", "C3", "C4"):
        own = phase + 0.5 * stretch.drift(0.7) + stretch.rng.normal(0, 0.7)
        wave = (np.sin(own) + harmonic * np.cos(2 * own)) * (1 + 0.3 * stretch.drift(0.8))
        share = stretch.between(0.6, 1) if centre[0] == "O" else stretch.between(0.1, 0.7)
        signal_uv += stretch.head.field(centre, 0.65) * (share * height_uv * wave)
    return signal_uv


def fast_activity(stretch: Stretch) -> Float32:
    """Waxing and waning beta, as sedatives and some children give."""
    centre_hz = stretch.between(12, 28)
    beta = stretch.rhythm(len(TEN_TWENTY), centre_hz, stretch.between(0.7, 3))
    beta *= (1 + stretch.between(0.1, 0.5) * stretch.drift(stretch.between(1, 5))).clip(0.1)
    region = stretch.head.field(
        str(stretch.rng.choice(("Fz", "Cz", "Pz"))), stretch.between(0.8, 2)
    )
    return np.asarray(stretch.between(8, 40) * region * (stretch.head.mixing(0.45) @ beta))


def drowsiness(stretch: Stretch) -> Float32:
    """Diffuse theta with bursts of a few seconds, which are largest in children."""
    centre_hz = stretch.between(3.5, 7)
    theta = stretch.rhythm(len(TEN_TWENTY), centre_hz, stretch.between(0.9, 2))
    signal_uv = stretch.head.mixing(0.6) @ (stretch.between(6, 20) * theta)
    for first in stretch.moments(stretch.between(8, 20), 5):
        burst = stretch.between(30, 120) * stretch.burst(centre_hz, stretch.between(1, 3.5))
        add_at(signal_uv, first, stretch.head.field("Cz", 0.9) * burst)
    return signal_uv


def alpha_delta_sleep(stretch: Stretch) -> Float32:
    """Sleep with alpha or sigma activity riding on it throughout."""
    asleep = sleep.slow_wave_sleep if stretch.rng.random() < 0.5 else sleep.light_sleep
    riding = stretch.rhythm(3, stretch.rng.uniform(7.5, 14), stretch.between(0.6, 1.6))
    fields = stretch.head.fields(("F3", "F4", "Cz"), 0.8)
    return asleep(stretch) + fields @ (stretch.between(4, 14) * riding)


def delta_runs(stretch: Stretch) -> Float32:
    """Slow waves that follow each other almost regularly, as in the cyclic alternating pattern."""
    centre_hz = stretch.between(0.9, 2.2)
    runs = stretch.rhythm(3, centre_hz, centre_hz * stretch.between(0.2, 0.45))
    runs *= stretch.between(20, 55) * (0.8 + 0.5 * stretch.drift(6)).clip(0.1)
    return sleep.light_sleep(stretch) + stretch.head.fields(("F3", "F4", "Cz"), 0.8) @ runs


def arousals(stretch: Stretch) -> Float32:
    """Light sleep broken by some seconds of alpha and muscle."""
    roused = (2 * stretch.drift(6)).clip(0, 1)
    waking_uv = 0.6 * strong_alpha(stretch) + stretch.between(0.2, 1.5) * artefacts.muscle(stretch)
    return np.asarray(sleep.light_sleep(stretch) * (1 - 0.5 * roused) + waking_uv * roused)
