"""Trains of epileptiform discharges that never evolve. Their rate alone makes them a seizure."""

import numpy as np

from ictascan._base.arrays import Float32, Float64
from ictascan._learning.simulation.head import TEN_TWENTY
from ictascan._learning.simulation.waves import Stretch, add_at


def steady_discharges(stretch: Stretch) -> Float32:
    """Status epilepticus: over 2.5 a second."""
    return _train(stretch, stretch.between(2.8, 4 if stretch.rng.random() < 0.6 else 7))


def periodic_discharges(stretch: Stretch) -> Float32:
    """As over a stroke or in an encephalopathy: too slow for a seizure."""
    return _train(stretch, stretch.between(0.5, 1.6))


def regular_spike_and_wave(stretch: Stretch) -> Float32:
    """Generalised, and as even as a machine, so that its shape and field alone tell it from one."""
    rng, hz = stretch.rng, stretch.between(2.6, 4.2)
    jitter = stretch.between(0.002, 0.05) * (rng.random() < 0.4)
    part = (hz * stretch.times_s() + jitter * stretch.drift(0.5)) % 1

    def bump(centre: float, width: float) -> Float64:
        return np.asarray(np.exp(-0.5 * (((part - centre + 0.5) % 1 - 0.5) / width) ** 2))

    width, at = stretch.between(0.007, 0.02) * hz, rng.uniform(0.35, 0.6)
    spike = rng.uniform(0, 0.6) * bump(3 * width, 1.5 * width) - bump(0, width)
    if rng.random() < 0.6:
        wave = -bump(at, rng.uniform(0.1, 0.2))
    else:
        wave = 0.6 * np.sin(2 * np.pi * (part + rng.random()))
    trace = stretch.between(0.7, 2.2) * spike + wave
    even = stretch.head.field("Fz", stretch.between(0.7, 2))
    field = even * rng.uniform(rng.uniform(0.5, 1), 1, even.shape)
    return np.asarray(stretch.between(100, 300) * field * (trace - trace.mean()), np.float32)


def _train(stretch: Stretch, hz: float) -> Float32:
    rng, signal_uv = stretch.rng, stretch.silence()
    spike_s = min(stretch.between(0.04, 0.12), 0.3 / hz)
    wave_s, wave = min(stretch.between(0.15, 0.4), 0.7 / hz), stretch.between(0.3, 1.2)
    spikes = int(rng.choice((1, 1, 1, 2, 3))) if hz < 4 else 1
    regularity, waver = rng.uniform(0.6, 0.95), stretch.between(0.05, 0.35)
    moments = list(stretch.moments(1 / hz, regularity / hz))
    if rng.random() < 0.5:
        centres, width = ["F3", "F4", "Fz", "P3", "P4"], stretch.between(0.5, 0.9)
    else:
        centres, width = [str(rng.choice(TEN_TWENTY))] * 2, stretch.between(0.45, 0.8)
    for centre in centres:
        spike = [(spike_s, -stretch.between(0.6, 1.4)), (spike_s, rng.uniform(0.1, 0.8))]
        complex_ = stretch.lobes(*spike * spikes, (wave_s, -wave * stretch.between(0.6, 1.4)))
        trace, lag = np.zeros(stretch.samples, np.float32), int(rng.integers(4))
        for first, height in zip(moments, rng.lognormal(0, waver, len(moments)), strict=True):
            add_at(trace, first + lag, height * complex_)
        signal_uv += stretch.head.field(centre, width * stretch.between(0.8, 1.5)) * trace
    return np.asarray(stretch.between(40, 200) * signal_uv * (1 + 0.15 * stretch.drift(4)))
