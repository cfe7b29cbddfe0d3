"""What a routine EEG provokes, and slowing: large or rhythmic, but no seizure."""

import numpy as np

from ictascan._base.arrays import Float32
from ictascan._learning.simulation.head import TEN_TWENTY
from ictascan._learning.simulation.waves import Stretch, add_at

_FLASH_RATES_HZ = (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 14, 15, 16, 18, 20, 25, 30)


def flashes(stretch: Stretch) -> Float32:
    """Photic driving: trains at a fixed rate each, followed by the back of the head."""
    rng, signal_uv = stretch.rng, stretch.silence()
    train_s, pause_s = stretch.between(4, 20), stretch.between(1, 10)
    height_uv, rate = stretch.between(10, 70), int(rng.integers(len(_FLASH_RATES_HZ)))
    waver = stretch.between(0.02, 0.35)
    step = int(rng.choice((-2, -1, 0, 1, 1, 2)))
    field = stretch.head.fields(("O1", "O2"), stretch.between(0.4, 0.9)) @ rng.uniform(0.6, 1, 2)
    # The retina and the muscles of the forehead may follow the lamp too.
    field += (rng.random() < 0.3) * rng.random() * stretch.head.field("Fpz", 0.5)[:, 0]
    times_s = np.arange(int(train_s * stretch.rate_hz)) / stretch.rate_hz
    for onset_s in np.arange(0, stretch.duration_s, train_s + pause_s):
        hz = _FLASH_RATES_HZ[rate % len(_FLASH_RATES_HZ)]
        harmonics_hz = np.arange(hz, 45, hz)[: int(stretch.between(1, 9)), None]
        gains = rng.uniform(0.3, 1, harmonics_hz.shape) / (1 + (harmonics_hz / 14) ** 2)
        delay_s = rng.uniform(0.08, 0.12) + rng.normal(0, 0.01, harmonics_hz.shape)
        wave = (gains * np.cos(2 * np.pi * harmonics_hz * (times_s - delay_s))).sum(axis=0)
        wave *= (1 + waver * stretch.drift(1)[: len(wave)]) / (np.sqrt(2) * wave.std())
        add_at(signal_uv, int(onset_s * stretch.rate_hz), np.outer(height_uv * field, wave))
        rate += step
    return signal_uv


def overbreathing(stretch: Stretch) -> Float32:
    """The build-up: runs of large, smooth delta and theta over both hemispheres."""
    rng, centre_hz = stretch.rng, stretch.between(1.8, 5)
    centres = ("F3", "F4", "Fz") if rng.random() < 0.65 else ("O1", "O2", "Pz")
    width_hz = centre_hz * stretch.between(0.07, 0.35)
    runs = stretch.rhythm(1, centre_hz, width_hz) + 0.5 * stretch.rhythm(3, centre_hz, width_hz)
    runs *= (0.8 + stretch.between(0.2, 0.7) * stretch.drift(stretch.between(1.5, 6))).clip(0.1)
    signal_uv = stretch.head.fields(centres, stretch.between(0.6, 1)) @ runs
    diffuse = stretch.rhythm(len(TEN_TWENTY), 1.2 * centre_hz, 0.5 * centre_hz)
    signal_uv += stretch.between(0.1, 1.2) * (stretch.head.mixing(0.5) @ diffuse)
    return stretch.between(12, 60) * signal_uv


def smooth_delta(stretch: Stretch) -> Float32:
    """A child's strongest build-up, or drowsiness: near sine waves, alike over both hemispheres."""
    cycles = stretch.between(1.8, 4.5) * stretch.times_s()
    cycles += stretch.between(0.05, 0.35) * stretch.drift(stretch.between(0.7, 2))
    wave = np.sin(2 * np.pi * cycles) * (1 + stretch.between(0.05, 0.5) * stretch.drift(2))
    centre = str(stretch.rng.choice(("Fz", "Fz", "Fpz", "Cz", "Oz")))
    field = stretch.head.field(centre, stretch.between(0.7, 1.4))
    return np.asarray(stretch.between(50, 200) * field * wave + 0.3 * overbreathing(stretch), "f4")


def slowing(stretch: Stretch) -> Float32:
    """Irregular delta, diffuse or over one region, as after a seizure or over a lesion."""
    rng = stretch.rng
    sources = stretch.aperiodic(len(TEN_TWENTY), rng.uniform(3, 5), stretch.between(1.2, 4))
    signal_uv = stretch.head.mixing(rng.uniform(0.35, 0.7)) @ sources
    region = stretch.head.field(str(rng.choice(TEN_TWENTY)), stretch.between(0.5, 3))
    return np.asarray(region * signal_uv * stretch.between(25, 120) * (1 + 0.2 * stretch.drift(3)))


def steady_theta(stretch: Stretch) -> Float32:
    """A rhythm that waxes and wanes but never evolves, as in drowsiness or encephalopathy."""
    rng = stretch.rng
    centre_hz = stretch.between(3.5, 8)
    hz = centre_hz * (1 + stretch.between(0.002, 0.06) * stretch.drift(0.4))
    phase = 2 * np.pi * np.cumsum(hz) / stretch.rate_hz
    centres = [("Cz",), ("Fz",), ("O1", "O2"), ("C3", "C4", "Fz", "Pz"), ("T7", "T8")]
    signal_uv, wobble = stretch.silence(), stretch.between(0.02, 0.5)
    for centre in centres[rng.integers(len(centres))]:
        own = phase + wobble * stretch.drift(0.8) + rng.normal(0, 0.6)
        wave = (np.sin(own) + rng.uniform(0, 0.15) * np.cos(2 * own)) * (
            1 + wobble * stretch.drift(1)
        )
        signal_uv += stretch.head.field(centre, stretch.between(0.6, 1.1)) * wave
    return stretch.between(15, 80) * signal_uv
