"""The resting EEG of a simulated person."""

from ictascan._base.arrays import Float32
from ictascan._learning.simulation.head import TEN_TWENTY
from ictascan._learning.simulation.waves import Stretch

_AMPLIFIER_NOISE_UV = 0.8


def aperiodic_background(stretch: Stretch) -> Float32:
    sources = stretch.aperiodic(
        len(TEN_TWENTY), stretch.rng.uniform(1.5, 2.0), stretch.between(0.8, 2)
    )
    sources *= stretch.between(13, 19) * (1 + 0.08 * stretch.drift(40))
    signal_uv = stretch.head.mixing(0.5) @ sources
    for channel_uv in signal_uv:
        channel_uv += _AMPLIFIER_NOISE_UV * stretch.rng.standard_normal(stretch.samples, "float32")
    return signal_uv


def waking_rhythms(stretch: Stretch) -> Float32:
    """Alpha at the back of the head and a little beta at the front."""
    alpha = stretch.rhythm(3, stretch.rng.uniform(8.8, 11.2), 0.7)
    alpha *= stretch.between(7, 14) * (1 + 0.4 * stretch.drift(6)).clip(0.1)
    signal_uv = stretch.head.fields(("O1", "O2", "Pz"), 0.6) @ alpha
    signal_uv += stretch.head.fields(("F3", "F4"), 0.7) @ (2.5 * stretch.rhythm(2, 20, 4))
    return signal_uv
