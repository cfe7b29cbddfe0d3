"""Signals that come from the eyes, the muscles, the heart and the electrodes."""

import numpy as np

from ictascan._base.arrays import Float32
from ictascan._learning.simulation.waves import Stretch, add_at

_SCALP_MUSCLES = ("T7", "T8", "F7", "F8", "Fp1", "Fp2")


def blinks(stretch: Stretch) -> Float32:
    trace_uv = np.zeros(stretch.samples, dtype=np.float32)
    height_uv = stretch.between(130, 260)
    for first in stretch.moments(stretch.between(2, 4.5), 0.6):
        blink = stretch.lobes((stretch.between(0.2, 0.3), 1), (0.3, 0.3))
        add_at(trace_uv, first, height_uv * stretch.between(0.7, 1.3) * blink)
    field = 0.9 * stretch.head.field("Fpz", 0.5) + 0.25 * stretch.head.field("Fpz", 1.0)
    return field * trace_uv


def muscle(stretch: Stretch) -> Float32:
    tension = (0.6 + 0.6 * stretch.drift(stretch.between(0.7, 4))).clip(0.05)
    noise = _muscle_noise(stretch)
    return np.asarray(noise * (stretch.between(20, 60) * tension * stretch.fade(0.3, 0.3)))


def chewing(stretch: Stretch) -> Float32:
    """Bursts of the temporal muscles once or twice a second, with the tongue's slow wave."""
    bites = np.zeros(stretch.samples, dtype=np.float32)
    gap_s = stretch.between(0.6, 1.1)
    for first in stretch.moments(gap_s, 0.85 * gap_s):
        add_at(bites, first, stretch.lobes((stretch.between(0.25, 0.4), stretch.between(0.6, 1.3))))
    bites *= stretch.drift(4) > -1  # Pauses to swallow.
    tongue = stretch.head.fields(("F7", "F8"), 0.6).sum(axis=1, keepdims=True)
    jaw_uv = stretch.between(40, 110) * _muscle_noise(stretch)
    return np.asarray((jaw_uv + stretch.between(15, 60) * tongue) * bites)


def pops(stretch: Stretch, electrode: str | None = None) -> Float32:
    """Sudden steps that decay, at one electrode alone."""
    names = stretch.head.electrodes
    field = stretch.head.field(electrode or names[stretch.rng.integers(len(names))], 0.01)
    trace_uv = np.zeros(stretch.samples, dtype=np.float32)
    decay_s = stretch.between(0.08, 0.6)
    pop = np.exp(-np.arange(int(6 * decay_s * stretch.rate_hz)) / (decay_s * stretch.rate_hz))
    height_uv = stretch.between(120, 400) * stretch.rng.choice((-1, 1))
    for first in stretch.moments(stretch.between(1.2, 5), 0.2):
        add_at(trace_uv, first, (height_uv * stretch.between(0.4, 1.5) * pop).astype(np.float32))
    return field * trace_uv


def swaying_electrode(stretch: Stretch) -> Float32:
    """A smooth, regular wave at one electrode alone, from a pulse beneath it or a swinging lead."""
    names = stretch.head.electrodes
    hz = stretch.between(0.9, 2.2) * (1 + 0.04 * stretch.drift(2))
    phase = 2 * np.pi * np.cumsum(hz) / stretch.rate_hz
    wave = np.sin(phase) + stretch.rng.uniform(0, 0.3) * np.sin(2 * phase)
    trace_uv = (stretch.between(30, 150) * wave * (1 + 0.25 * stretch.drift(3))).astype(np.float32)
    return stretch.head.field(names[stretch.rng.integers(len(names))], 0.01) * trace_uv


def heartbeat(stretch: Stretch) -> Float32:
    """The ECG as the ears and the temporal electrodes pick it up."""
    trace_uv = np.zeros(stretch.samples, dtype=np.float32)
    beat = stretch.between(10, 60) * stretch.lobes((0.04, 1), (0.04, -0.4), (0.2, 0), (0.2, 0.2))
    gap_s = stretch.between(0.5, 1.2)
    for first in stretch.moments(gap_s, 0.96 * gap_s):
        add_at(trace_uv, first, beat)
    return (stretch.head.field("A1", 0.9) - 0.6 * stretch.head.field("A2", 0.9)) * trace_uv


def _muscle_noise(stretch: Stretch) -> Float32:
    corner_hz = stretch.between(18, 35)
    sources = stretch.noise(
        len(_SCALP_MUSCLES), lambda hz: hz**2 / (hz**2 + corner_hz**2) / (1 + (hz / 90) ** 2)
    )
    strengths = stretch.rng.uniform(0.3, 1, len(_SCALP_MUSCLES)).astype(np.float32)
    return (stretch.head.fields(_SCALP_MUSCLES, 0.4) * strengths) @ sources
