"""Rhythmic discharges that evolve in frequency, amplitude and extent."""

import numpy as np

from ictascan._base.arrays import Float32, Float64
from ictascan._learning.simulation.head import TEN_TWENTY
from ictascan._learning.simulation.waves import Stretch

_USUAL_FOCI = ("T7", "T8", "F7", "F8")
_FRONTAL = ("F3", "F4", "Fz")
_CYCLE_POINTS = 256


def focal_seizure(stretch: Stretch, electrode: str | None = None) -> Float32:
    """Sharp theta at one electrode that grows, spreads and slows to delta."""
    focus = electrode or _USUAL_FOCI[stretch.rng.integers(len(_USUAL_FOCI))]
    cycles = _cycles(stretch, stretch.rng.uniform(5.5, 8), stretch.rng.uniform(2.2, 3.2))
    shape = _cycle_shape(stretch, spike=stretch.rng.uniform(0.5, 1.3))
    height_uv = stretch.between(110, 170) * _course(stretch)
    spread = np.clip(stretch.times_s() / min(stretch.duration_s / 2, 20), 0, 1).astype(np.float32)
    signal_uv = stretch.head.field(focus, 0.42) * (height_uv * _discharge(stretch, shape, cycles))
    later = _discharge(stretch, shape, cycles - stretch.rng.uniform(0.1, 0.25))
    signal_uv += stretch.head.field(focus, 0.9) * (0.6 * height_uv * spread * later)
    return signal_uv + _disturbance(stretch, height_uv) * stretch.head.field(focus, 0.9)


def focal_status(stretch: Stretch) -> Float32:
    """The same sharp rhythm once it has spread, at a rate that no longer changes."""
    focus, hz = str(stretch.rng.choice(_USUAL_FOCI + TEN_TWENTY)), stretch.between(2.6, 8)
    cycles, shape = _cycles(stretch, hz, hz), _cycle_shape(stretch, stretch.rng.uniform(0.5, 1.5))
    near_uv, far_uv = (_discharge(stretch, shape, cycles - lag) for lag in (0, 0.18))
    far_uv = 0.6 * far_uv + _disturbance(stretch, np.ones(stretch.samples, np.float32))
    signal_uv = stretch.head.field(focus, 0.42) * near_uv + stretch.head.field(focus, 0.9) * far_uv
    return np.asarray(stretch.between(60, 170) * signal_uv)


def generalised_seizure(stretch: Stretch) -> Float32:
    """Spike-and-wave over both hemispheres, largest at the front, that slows as it goes on."""
    cycles = _cycles(stretch, stretch.rng.uniform(3.4, 4.6), stretch.rng.uniform(2.2, 2.8))
    shape = _cycle_shape(stretch, spike=stretch.rng.uniform(1.1, 1.8))
    height_uv = stretch.between(120, 190) * _course(stretch)
    signal_uv = _disturbance(stretch, height_uv)
    for centre, strength, lag in (("F3", 0.8, 0), ("F4", 0.8, 0.01), ("Pz", 0.5, 0.12)):
        discharge = _discharge(stretch, shape, cycles - lag)
        signal_uv += stretch.head.field(centre, 0.75) * (strength * height_uv * discharge)
    return signal_uv


def absence(stretch: Stretch) -> Float32:
    """Generalised spike-and-wave at about 3 Hz that starts and stops at once."""
    rng, first_hz = stretch.rng, stretch.between(2.8, 4.6)
    cycles = _cycles(stretch, first_hz, first_hz * rng.uniform(0.72, 0.95))
    phase = np.arange(_CYCLE_POINTS) / _CYCLE_POINTS
    width = rng.uniform(0.025, 0.05)

    def bump(centre: float, width: float) -> Float64:
        return np.asarray(np.exp(-0.5 * ((phase - centre) / width) ** 2))

    signal_uv = _disturbance(stretch, np.full(stretch.samples, 0.6, np.float32))
    second_spike, height = (rng.random() < 0.3) * rng.random(), stretch.between(0.5, 1.6)
    for centre in ("F3", "F4", "Fz", "C3", "C4", "P3", "P4", "F7", "F8"):
        spike = bump(0.16, width) + second_spike * bump(0.04, 0.7 * width)
        shape = rng.uniform(0.3, 1) * bump(0.16 + 2.5 * width, 1.3 * width) - spike
        shape = height * stretch.between(0.7, 1.4) * shape - bump(0.62, rng.uniform(0.12, 0.18))
        strength = rng.uniform(0.6, 1.2) if centre in _FRONTAL else rng.uniform(0.1, 0.7)
        discharge = _discharge(stretch, shape - shape.mean(), cycles + rng.normal(0, 0.02))
        signal_uv += stretch.head.field(centre, 0.55) * (strength * discharge)
    return signal_uv * (stretch.between(80, 250) * stretch.fade(0.3, 0.5))


def plain_spike_and_wave(stretch: Stretch) -> Float32:
    """The same complex at every electrode, in differing strength, at an almost steady rate."""
    rng, first_hz = stretch.rng, stretch.between(2.5, 4.2)
    hz = np.linspace(first_hz, first_hz * rng.uniform(0.8, 1), stretch.samples)
    cycles = np.cumsum(hz) / stretch.rate_hz + stretch.between(0.003, 0.05) * stretch.drift(0.5)
    phase = np.arange(_CYCLE_POINTS) / _CYCLE_POINTS
    spike = np.exp(-0.5 * ((phase - 0.5) / stretch.between(0.025, 0.06)) ** 2)
    shape = np.sin(2 * np.pi * (phase + rng.random())) - stretch.between(1, 3.5) * spike
    even = stretch.head.field("Fz", stretch.between(0.8, 3))
    field = even * rng.uniform(rng.uniform(0.3, 0.9), 1, even.shape)
    discharge = _discharge(stretch, shape - shape.mean(), cycles) * stretch.fade(0.1, 0.2)
    return np.asarray(stretch.between(60, 200) * field * discharge, np.float32)


def temporal_seizure(stretch: Stretch) -> Float32:
    """Low theta over one temporal lobe that grows and slows to delta."""
    rng = stretch.rng
    focus = str(rng.choice((*_USUAL_FOCI, "F9", "F10", "T9", "T10", "P7", "P8")))
    return _evolving(stretch, focus, rng.uniform(4, 8.5), rng.uniform(1.5, 3.5), rng.uniform(0, 1))


def any_seizure(stretch: Stretch) -> Float32:
    """A discharge of any place, extent and sharpness, from delta to fast activity."""
    rng, first_hz = stretch.rng, stretch.between(2.5, 28)
    last_hz = max(1.5, first_hz * stretch.between(0.25, 0.8))
    if rng.random() < 0.15:
        first_hz, last_hz = last_hz, first_hz
    # A fast cycle has no room for a spike.
    spike = rng.uniform(0.2, 2) * min(1, 6 / max(first_hz, last_hz))
    return _evolving(stretch, str(rng.choice(TEN_TWENTY)), first_hz, last_hz, spike)


def narrow_seizure(stretch: Stretch) -> Float32:
    """A smooth rhythm at little more than one electrode, which only its slowing gives away."""
    first_hz, progress = stretch.between(3.5, 12), stretch.times_s() / stretch.duration_s
    hz = first_hz * (1 - stretch.rng.uniform(0.35, 0.65) * progress)
    wave = np.sin(2 * np.pi * np.cumsum(hz) / stretch.rate_hz + 0.15 * stretch.drift(0.5))
    field = stretch.head.field(str(stretch.rng.choice(TEN_TWENTY)), stretch.between(0.15, 0.45))
    return np.asarray(
        100 * field * wave * (1 + stretch.between(0.01, 0.2) * stretch.drift(2)), "f4"
    )


def fast_seizure(stretch: Stretch) -> Float32:
    """Ragged fast activity that builds up over one region, and often gives way to slow waves."""
    rng, focus = stretch.rng, str(stretch.rng.choice(TEN_TWENTY))
    progress = (stretch.times_s() / stretch.duration_s).astype(np.float32)
    hz = stretch.between(14, 28) * stretch.between(0.6, 0.95) ** progress
    cycles = np.cumsum(hz, dtype=np.float64) / stretch.rate_hz
    width, signal_uv = stretch.between(0.3, 0.7), stretch.silence()
    for spread, strength in ((1, 1), (1.3, rng.random()), (2.2, 0.6 * rng.random() * progress)):
        own = cycles + stretch.between(0.08, 0.4) * stretch.drift(stretch.between(0.1, 0.4))
        wave = np.sin(2 * np.pi * own) * np.exp(stretch.between(0.15, 0.5) * stretch.drift(0.5))
        field = stretch.head.field(focus, spread * width) * rng.uniform(0.4, 1, (len(signal_uv), 1))
        signal_uv += field * (60 * strength * wave)
    signal_uv *= np.exp(rng.uniform(0.2, 1.3) * progress + 0.25 * stretch.drift(3))
    if rng.random() < 0.5:
        return signal_uv
    slow_uv = _evolving(stretch, focus, stretch.between(3, 8), rng.uniform(1.5, 3), rng.random())
    later = np.clip(10 * (progress - rng.uniform(0.4, 0.8)), 0, 1)
    return np.asarray(signal_uv * (1 - 0.8 * later) + 1.5 * slow_uv * later, np.float32)


def _evolving(
    stretch: Stretch, focus: str, first_hz: float, last_hz: float, spike: float
) -> Float32:
    rng = stretch.rng
    # Some are as clean as a machine's line, so that only their course tells them apart.
    roughness = 1 if rng.random() < 0.75 else stretch.between(0.02, 0.5)
    width = stretch.between(0.4, 0.8) if rng.random() < 0.65 else stretch.between(0.15, 2)
    progress = (stretch.times_s() / stretch.duration_s).astype(np.float32)
    # Much of the change often comes in the first seconds, and the rest by fits and starts.
    course = progress ** stretch.between(0.4, 1.2) + roughness * stretch.between(
        0.04, 0.2
    ) * stretch.drift(5)
    hz = first_hz * (last_hz / first_hz) ** course.astype(np.float64)
    cycles = np.cumsum(hz) / stretch.rate_hz + roughness * stretch.between(
        0.02, 0.14
    ) * stretch.drift(0.3)
    shape = _cycle_shape(stretch, roughness * spike)
    height_uv = 60 * np.exp(0.25 * roughness * stretch.drift(2) + rng.uniform(0, 1.2) * progress)
    around_uv = _disturbance(stretch, roughness * height_uv * stretch.between(1, 3))
    later = _discharge(stretch, shape, cycles - rng.uniform(0.05, 0.3))
    around_uv += rng.uniform(0, 0.9) * np.sqrt(progress) * height_uv * later
    field = stretch.head.field(focus, width) * rng.uniform(0.5, 1, (len(around_uv), 1))
    signal_uv = field.astype(np.float32) * (height_uv * _discharge(stretch, shape, cycles))
    return np.asarray(signal_uv + stretch.head.field(focus, 2 * width) * around_uv)


def _cycles(stretch: Stretch, first_hz: float, last_hz: float) -> Float64:
    """Count the cycles so far at each sample. A long seizure speeds up and slows by turns."""
    progress = stretch.times_s() / stretch.duration_s
    wander = 0.05 * stretch.drift(0.4) + 0.03 * stretch.drift(3) + 0.05 * stretch.drift(30)
    hz = first_hz * (last_hz / first_hz) ** progress * np.exp(wander)
    return np.asarray(np.cumsum(hz) / stretch.rate_hz)


def _cycle_shape(stretch: Stretch, spike: float) -> Float64:
    """One cycle: a slow wave with a surface-negative spike on its flank."""
    phase = np.arange(_CYCLE_POINTS) / _CYCLE_POINTS
    centre, width = stretch.rng.uniform(0.15, 0.35), stretch.rng.uniform(0.04, 0.07)
    shape = 0.7 * np.sin(2 * np.pi * phase) - spike * np.exp(-0.5 * ((phase - centre) / width) ** 2)
    return np.asarray((shape - shape.mean()) / (np.sqrt(2) * shape.std()))


def _discharge(stretch: Stretch, shape: Float64, cycles: Float64) -> Float32:
    wave = np.interp(cycles % 1 * _CYCLE_POINTS, np.arange(_CYCLE_POINTS + 1), [*shape, shape[0]])
    return np.asarray(wave * (1 + 0.18 * stretch.drift(0.4)), dtype=np.float32)


def _course(stretch: Stretch) -> Float32:
    growth = 0.55 + 0.45 * stretch.fade(min(stretch.duration_s / 3, 12), 1)
    return np.asarray(growth * stretch.fade(1, 1) * (1 + 0.1 * stretch.drift(4)), dtype=np.float32)


def _disturbance(stretch: Stretch, height_uv: Float32) -> Float32:
    """The irregular activity that goes with a discharge, so that no two channels are alike."""
    mixing = stretch.head.mixing(0.4)
    return mixing @ (stretch.aperiodic(mixing.shape[1], 2, 5) * (0.15 * height_uv))
