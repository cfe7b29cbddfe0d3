"""Sleep as the scoring manuals describe it. Each call draws another sleeper.

Rates, durations and amplitudes span the textbook ranges from child to old age. None is fitted to
a recording.
"""

import numpy as np

from ictascan._base.arrays import Float32
from ictascan._learning.simulation.head import TEN_TWENTY
from ictascan._learning.simulation.waves import Stretch, add_at

_MIDLINE = ("Fz", "Cz", "F3", "F4", "C3", "C4")


def light_sleep(stretch: Stretch) -> Float32:
    """Stages N1 and N2: theta, spindles, K-complexes and vertex waves."""
    signal_uv = _slowing(stretch, stretch.between(8, 28))
    _add_spindles(stretch, signal_uv, mean_gap_s=stretch.between(5, 20))
    _add_k_complexes(stretch, signal_uv, mean_gap_s=stretch.between(10, 45))
    _add_vertex_waves(stretch, signal_uv, mean_gap_s=stretch.between(10, 60))
    return signal_uv


def slow_wave_sleep(stretch: Stretch) -> Float32:
    """Stage N3: large, irregular waves of 0.5–2 Hz, strongest at the front."""
    signal_uv = _slowing(stretch, stretch.between(30, 60))
    height_uv, mean_gap_s = stretch.between(80, 180), stretch.between(0.9, 2.2)
    for first in stretch.moments(mean_gap_s, 0.5):
        down_s = stretch.between(0.25, 0.7)
        wave = stretch.lobes((down_s, -1), (down_s * stretch.between(1, 1.8), 0.65))
        height = height_uv * stretch.between(0.4, 1.4)
        add_at(signal_uv, first, _midline_field(stretch, 0.7, 1.2) * (height * wave))
    _add_spindles(stretch, signal_uv, mean_gap_s=stretch.between(8, 40))
    return signal_uv


def rem_sleep(stretch: Stretch) -> Float32:
    """Low mixed activity with trains of sawtooth waves and rapid eye movements."""
    signal_uv = _slowing(stretch, stretch.between(5, 14))
    for first in stretch.moments(stretch.between(10, 40), 4):
        train = stretch.burst(stretch.between(2, 5), stretch.between(1.5, 4), sharpness=0.35)
        add_at(signal_uv, first, stretch.head.field("Cz", 0.8) * (stretch.between(20, 60) * train))
    sideways = stretch.head.field("F7", 0.45) - stretch.head.field("F8", 0.45)
    for first in stretch.moments(stretch.between(2, 10), 0.4):
        height_uv = stretch.rng.normal(0, 60)
        add_at(signal_uv, first, sideways * stretch.lobes((0.15, height_uv), (0.6, height_uv / 2)))
    return signal_uv


def _slowing(stretch: Stretch, delta_uv: float) -> Float32:
    """Continuous irregular delta and theta, with some alpha or sigma riding on it."""
    count, rng = len(TEN_TWENTY), stretch.rng
    exponent, knee_hz = rng.uniform(2, 3.6), stretch.between(0.8, 3)
    bands = [
        (stretch.between(0.08, 0.45), rng.uniform(4, 7.5), rng.uniform(0.9, 2)),
        (stretch.between(0.04, 0.3), rng.uniform(8, 14), rng.uniform(0.7, 2)),
    ]
    sources = stretch.aperiodic(count, exponent, knee_hz)
    for share, centre_hz, width_hz in bands:
        sources += share * stretch.rhythm(count, centre_hz, width_hz)
    sources *= delta_uv * (1 + 0.2 * stretch.drift(5)).clip(0.3)
    towards_front = 0.6 + 0.4 * stretch.head.field("Fz", 1.0)
    return (towards_front * stretch.head.mixing(rng.uniform(0.45, 0.8))) @ sources


def _add_spindles(stretch: Stretch, signal_uv: Float32, mean_gap_s: float) -> None:
    fast_hz, height_uv = stretch.rng.uniform(12, 15), stretch.between(14, 45)
    for first in stretch.moments(mean_gap_s, 2.5):
        frontal = stretch.rng.random() < 0.35
        hz = fast_hz - 1.5 * frontal + stretch.rng.normal(0, 0.3)
        spindle = stretch.burst(hz, stretch.between(0.8, 3)) * stretch.between(0.6, 1.4)
        centre = str(
            stretch.rng.choice(("Fz", "F3", "F4") if frontal else ("Cz", "C3", "C4", "Pz"))
        )
        add_at(signal_uv, first, stretch.head.field(centre, 0.75) * (height_uv * spindle))


def _add_k_complexes(stretch: Stretch, signal_uv: Float32, mean_gap_s: float) -> None:
    for first in stretch.moments(mean_gap_s, 1.2):
        wave = stretch.lobes(
            (0.15, stretch.rng.uniform(0, 0.3)),
            (stretch.between(0.2, 0.5), -1),
            (stretch.between(0.4, 0.9), stretch.rng.uniform(0.4, 0.9)),
        )
        height_uv = stretch.between(60, 200)
        add_at(signal_uv, first, _midline_field(stretch, 0.7, 1.1) * (height_uv * wave))


def _add_vertex_waves(stretch: Stretch, signal_uv: Float32, mean_gap_s: float) -> None:
    field = stretch.head.field("Cz", 0.55)
    for first in stretch.moments(mean_gap_s, 3):
        for _ in range(stretch.rng.integers(1, 4)):
            wave = stretch.lobes((0.08, 0.2), (stretch.between(0.1, 0.25), -1), (0.2, 0.35))
            add_at(signal_uv, first, field * (stretch.between(40, 130) * wave))
            first += int(stretch.between(0.5, 1.5) * stretch.rate_hz)


def _midline_field(stretch: Stretch, narrowest: float, widest: float) -> Float32:
    centre = _MIDLINE[stretch.rng.integers(len(_MIDLINE))]
    return np.asarray(stretch.head.field(centre, stretch.between(narrowest, widest)))
