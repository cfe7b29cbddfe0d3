"""Scenes as the network's inputs, each played at another speed through another amplifier."""

from dataclasses import replace

import numpy as np
from scipy import fft

from ictascan._analysis.detection import context_frontend as frontend
from ictascan._base.arrays import RATE_HZ, WINDOW_S, Float32
from ictascan._learning.training.compact.mixing import Scenes
from ictascan._learning.training.compact.scene import Scene

_BACKGROUND_S = 20
_LOG_SPEED_SPREAD = 0.15
_LOG_GAIN_SPREAD = 0.5
_TILT_SPREAD = 0.15
_LOW_RATE_CHANCE = 0.15
_HUM_CHANCE = 0.08
_HEAVY_HUM_CHANCE = 0.04
_UNKNOWN_PLACES_CHANCE = 0.15
# A bare clip has no background but itself, and neither has status epilepticus.
_OWN_BACKGROUND_CHANCE = 0.4
# Few seconds lie near an onset or an end, and a brief absence has no others.
_EDGE_S, _EDGE_WEIGHT = 5, 2.5
# Once stretched, a subtle seizure is much like a steady normal rhythm. So it weighs most in the
# second answer, which counts only once it has held for a while.
_STRETCHED_WEIGHT = 0.3
# It is nearly all of a recording, but few of the scenes.
_EVERYDAY_WEIGHT = 3


def draw_batch(
    scenes: Scenes, shape: tuple[int, int, int], rng: np.random.Generator
) -> tuple[dict[str, Float32], Float32, Float32]:
    """Return the inputs of so many scenes, channels and seconds, and each second's label and
    its weight for both answers."""
    count, channels, seconds = shape
    examples = [_example(scenes, channels, seconds, rng) for _ in range(count)]
    traces_uv, good, background, places, labels, weights = map(
        np.stack, zip(*examples, strict=True)
    )
    rows = (a.reshape(-1, *a.shape[2:]) for a in (traces_uv, good, background[:, :, None], places))
    inputs = frontend.context_inputs(*rows)
    shaped = {name: a.reshape(count, channels, *a.shape[1:]) for name, a in inputs.items()}
    return shaped, labels, weights


def _example(
    scenes: Scenes, channels: int, seconds: int, rng: np.random.Generator
) -> tuple[Float32, ...]:
    before_s = 0 if rng.random() < _OWN_BACKGROUND_CHANCE else _BACKGROUND_S
    speed = np.exp(_LOG_SPEED_SPREAD * np.clip(rng.normal(), -2.2, 2.2))
    played_s = fft.next_fast_len(int((before_s + seconds) * speed))
    played_before_s = round(played_s * before_s / (before_s + seconds))
    scene = _replayed(
        scenes.draw(channels, played_before_s, played_s - played_before_s), before_s + seconds, rng
    )
    spectra = frontend.block_spectra(scene.traces_uv[:, : (before_s or seconds) * RATE_HZ])
    good_blocks = scene.good[:, ::WINDOW_S][:, : spectra.shape[1]]
    background = frontend.usual_spectrum(spectra, good_blocks)
    if before_s:  # An hour's background is smoother than this one, and may be calmer.
        smoothed = (background[:, :-2] + background[:, 1:-1] + background[:, 2:]) / 3
        background[:, 1:-1] += rng.random() * (smoothed - background[:, 1:-1])
        low, high = rng.normal(0, 0.35, 2)
        background += np.linspace(low, high, background.shape[1], dtype=np.float32)
    places = frontend.places_of(scene.channels)
    places[:, :2] += rng.normal(0, 0.12, (channels, 2)) * places[:, 2:]
    places *= rng.random() > _UNKNOWN_PLACES_CHANCE
    return (
        scene.traces_uv[:, before_s * RATE_HZ :],
        scene.good[:, before_s:].astype(np.float32),
        background,
        places,
        scene.ictal[before_s:].astype(np.float32),
        _weights(scene)[before_s:],
    )


def _weights(scene: Scene) -> Float32:
    changes = np.abs(np.diff(scene.ictal > 0.5, prepend=scene.ictal[0] > 0.5))
    near_edge = np.convolve(changes, np.ones(2 * _EDGE_S), "same") > 0
    first = np.where(near_edge & (scene.ictal > 0.5), _EDGE_WEIGHT, 1 + 0.5 * near_edge)
    second = np.full(len(first), 0.5)
    if scene.stretched:
        first, second = np.where(scene.ictal > 0.5, _STRETCHED_WEIGHT, 1), 2 * second
    both = np.vstack([first, second]) * (_EVERYDAY_WEIGHT if scene.everyday else 1)
    return np.asarray((both * scene.good.any(axis=0)).T, np.float32)


def _replayed(scene: Scene, seconds: int, rng: np.random.Generator) -> Scene:
    """Fit the scene into `seconds`, and vary its gain, slope, bandwidth and polarities."""
    spectrum = fft.rfft(scene.traces_uv, norm="forward")
    hz = np.arange(spectrum.shape[1], dtype=np.float32) / seconds
    gain = np.exp(rng.normal(0, _LOG_GAIN_SPREAD)) * (np.maximum(hz, 1) / 6) ** rng.normal(
        0, _TILT_SPREAD
    )
    if rng.random() < _LOW_RATE_CHANCE:
        gain *= np.clip((rng.uniform(30, 42) - hz) / 3, 0, 1)
    spectrum *= gain.astype(np.float32)
    if rng.random() < _HUM_CHANCE:  # Mains that a low sampling rate has folded down.
        at_bin = min(int(rng.uniform(9, 45) * seconds), len(hz) - 1)
        spectrum[:, at_bin] += 20 ** rng.random() * rng.random(len(spectrum))
    traces_uv = fft.irfft(spectrum, seconds * RATE_HZ, norm="forward")
    if rng.random() < _HEAVY_HUM_CHANCE:  # At one electrode, and not notched out.
        hum = np.sin(2 * np.pi * rng.choice((50, 60)) * np.arange(seconds * RATE_HZ) / RATE_HZ)
        traces_uv[rng.integers(len(traces_uv), size=2)] += 20 * 25 ** rng.random() * hum
    traces_uv *= 2 * rng.integers(2, size=(len(traces_uv), 1)).astype(np.float32) - 1
    at = ((np.arange(seconds) + 0.5) * len(scene.ictal) / seconds).astype(int)
    return replace(scene, traces_uv=traces_uv, good=scene.good[:, at], ictal=scene.ictal[at])
