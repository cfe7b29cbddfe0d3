"""Which channels and frequencies made the network call a stretch a seizure, found by occlusion."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
from scipy import fft

from ictascan._analysis.detection.findings import BandInfluence
from ictascan._base.arrays import RATE_HZ, Float32

Side = Literal["left", "right", "bilateral", "midline", "unknown"]

_EDGES_HZ = (1, 4, 8, 13, 20, 40)
# Above eye movements and below most muscle.
_SIZE_HZ = (2, 20)
_PEAK_WIDTH_HZ, _PEAK_RATIO = 0.3, 1.5
_LEAST_FALL = 0.1  # Where no band matters by itself, the sizes decide.
_LEAST_LOOK = 0.3  # Likewise where no channel convinces by itself.
_INVOLVED_SHARE = 0.5
_ONE_SIDED_RATIO = 2.0
_ELECTRODE = re.compile(r"(?:Fp|AF|FT|FC|TP|CP|PO|F|C|T|P|O)(\d{1,2}|z)", re.IGNORECASE)


@dataclass(frozen=True)
class Exhibit:
    """One window, and the network's answers to it."""

    channels: list[str]
    window_uv: Float32
    logits: Callable[[Float32], Float32]
    """Judges altered copies of the window."""
    channel_looks: Float32
    """How ictal each channel looks."""
    seconds: slice | None = None
    """The part of the window that the event fills, if not all."""

    def bins(self, low_hz: float, high_hz: float) -> slice:
        seconds = self.window_uv.shape[1] / RATE_HZ
        return slice(round(low_hz * seconds), round(high_hz * seconds))


def channel_weights(exhibit: Exhibit) -> Float32:
    """Weigh how ictal each channel looks by its size: a faint echo far away looks ictal too."""
    event_uv, looks = exhibit.window_uv, exhibit.channel_looks
    if exhibit.seconds:
        event_uv = event_uv[:, exhibit.seconds.start * RATE_HZ : exhibit.seconds.stop * RATE_HZ]
    hz = fft.rfftfreq(event_uv.shape[1], 1 / RATE_HZ)
    power = np.abs(fft.rfft(event_uv)[:, (hz >= _SIZE_HZ[0]) & (hz < _SIZE_HZ[1])]) ** 2
    return np.asarray((looks + _LEAST_LOOK * (1 - looks.max())) * np.sqrt(power.sum(axis=1)))


def involved_channels(names: list[str], weights: Float32) -> list[str]:
    order = np.argsort(-weights, kind="stable")
    return [names[row] for row in order if weights[row] >= _INVOLVED_SHARE * weights.max()]


def side_of(names: list[str], weights: Float32) -> Side:
    """Name a side only if both were recorded and one weighs clearly more."""
    sides = np.array([_side_of_channel(name) for name in names])
    if "left" not in sides or "right" not in sides:
        return "unknown"
    left, right = weights[sides == "left"], weights[sides == "right"]
    if max(left.max(), right.max()) < _INVOLVED_SHARE * weights.max():
        return "midline" if sides[weights.argmax()] == "midline" else "unknown"
    if left.mean() > _ONE_SIDED_RATIO * right.mean():
        return "left"
    return "right" if right.mean() > _ONE_SIDED_RATIO * left.mean() else "bilateral"


def band_influences(exhibit: Exhibit) -> list[BandInfluence]:
    """Level each band's peaks in turn, and share out the fall in the network's score.

    A fall is weighed by the size of what was taken out, as the network notices any tampering.
    """
    from scipy.ndimage import uniform_filter1d

    spectrum = fft.rfft(exhibit.window_uv)
    size = uniform_filter1d(np.abs(spectrum), exhibit.bins(0, _PEAK_WIDTH_HZ).stop) + 1e-6
    usual = _background(size, exhibit.bins(_EDGES_HZ[0], 30))
    # Cutting a band out would leave a hole that no EEG has, so peaks are lowered to the background.
    removed = spectrum * np.where(size > _PEAK_RATIO * usual, 1 - usual / size, 0)
    bands = [exhibit.bins(*edges_hz) for edges_hz in pairwise(_EDGES_HZ)]
    copies = np.stack([spectrum] * (1 + len(bands)))
    for copy, band in zip(copies[1:], bands, strict=True):
        copy[:, band] -= removed[:, band]
    whole, *occluded = exhibit.logits(fft.irfft(copies)).tolist()
    falls = [
        max(whole - logit, _LEAST_FALL) * float(np.linalg.norm(removed[:, band]))
        for logit, band in zip(occluded, bands, strict=True)
    ]
    if not any(falls):
        return []
    return [
        BandInfluence(low_hz=low_hz, high_hz=high_hz, share=round(fall / sum(falls), 3))
        for (low_hz, high_hz), fall in zip(pairwise(_EDGES_HZ), falls, strict=True)
    ]


def _background(magnitude: Float32, fitted: slice) -> Float32:
    """Fit a power law to each spectrum, and again without the peaks above it."""
    log_bin = np.log(np.maximum(np.arange(magnitude.shape[-1]), 1))
    design = np.column_stack([np.ones_like(log_bin), log_bin]).astype(np.float32)
    values, inverse = np.log(magnitude[..., fitted]), np.linalg.pinv(design[fitted]).T
    lines = values @ inverse
    for _ in range(2):
        lines = np.minimum(values, lines @ design[fitted].T + np.log(_PEAK_RATIO)) @ inverse
    return np.asarray(np.exp(lines @ design.T))


def _side_of_channel(name: str) -> Side:
    places = [match[1] for part in name.split("-") if (match := _ELECTRODE.fullmatch(part))]
    odd = {int(place) % 2 for place in places if place.isdigit()}
    if len(odd) == 1:
        return "left" if odd.pop() else "right"
    return "midline" if places and not odd else "unknown"
