"""What the network with context takes: three views along the signal, and the usual spectrum.

Each value depends on the few seconds around it alone, so a stretch of any length is transformed
once. Stored models depend on every constant here: a change needs a new `FRONTEND` beside this one.
"""

import re
from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import JsonValue
from scipy import fft

from ictascan._analysis.detection.discharges import discharge_features
from ictascan._base.arrays import RATE_HZ, WINDOW_S, Float32, Mask

# Even on a log scale, but for the lowest rows, which a frame of 2 s could not tell apart.
SCALOGRAM_HZ = np.geomspace(2.5, 41.5, 32) - 1.5
COLUMNS_PER_S = 2
WAVEFORM_RATE_HZ = 64
FRONTEND_2: dict[str, JsonValue] = {
    "version": 2,
    "scalogram": {"low_hz": 1, "high_hz": 40, "rows": 32, "columns_per_s": COLUMNS_PER_S},
    "waveform": {"rate_hz": WAVEFORM_RATE_HZ},
}
FRONTEND = FRONTEND_2 | {"version": 3}
"""It adds the input `discharges`, which a model of version 2 passes over."""
CONTEXT_S = 45
"""How far to each side a second's score can depend on the signal."""
# Below the median, so that a long seizure or a cluster does not become its own background.
BACKGROUND_QUANTILE = 0.25

_FRAME_SAMPLES = 2 * RATE_HZ
_FRAMES_IN_CACHE = 700
_BINS = 92
_FLOOR_UV2 = 0.02
_SIZE_SPAN_S = 5
_ELECTRODE = re.compile(r"(Fp|AF|FT|FC|TP|CP|PO|F|C|T|P|O)(\d{1,2}|z)", re.IGNORECASE)
_FRONT = {
    "fp": 4,
    "af": 3,
    "f": 2,
    "ft": 1,
    "fc": 1,
    "tp": -1,
    "cp": -1,
    "p": -2,
    "po": -3,
    "o": -4,
}


def context_inputs(
    signal_uv: Float32, good: Mask, background: Float32, places: Float32
) -> dict[str, Float32]:
    """Take channels by whole seconds of samples, and which channels are good in each second."""
    return {
        "scalogram": scalogram(signal_uv),
        "waveform": waveform(signal_uv),
        "background": background,
        "good": good.astype(np.float32),
        "places": places,
        "discharges": discharge_features(signal_uv),
    }


def cut(inputs: dict[str, Float32], seconds: slice) -> dict[str, Float32]:
    """Return the inputs of these seconds alone."""
    columns, samples = (
        slice(rate * seconds.start, rate * seconds.stop)
        for rate in (COLUMNS_PER_S, WAVEFORM_RATE_HZ)
    )
    return inputs | {
        "scalogram": inputs["scalogram"][:, columns],
        "waveform": inputs["waveform"][..., samples],
        **{name: inputs[name][:, seconds] for name in ("background", "good", "discharges")},
    }


def scalogram(signal_uv: Float32) -> Float32:
    """Return log power, channels by columns by rows."""
    hop = RATE_HZ // COLUMNS_PER_S
    margin = (_FRAME_SAMPLES - hop) // 2
    padded = np.pad(signal_uv, ((0, 0), (margin, margin)), mode="reflect")
    frames_uv = sliding_window_view(padded, _FRAME_SAMPLES, axis=1)[:, ::hop]
    step = max(1, _FRAMES_IN_CACHE // frames_uv.shape[1])
    return np.concatenate(
        [_log_power(frames_uv[at : at + step]) for at in range(0, len(padded), step)]
    )


def block_spectra(signal_uv: Float32) -> Float32:
    """Return the mean log power of each whole 10 s block, channels by blocks by rows."""
    channels, blocks = len(signal_uv), signal_uv.shape[1] // (WINDOW_S * RATE_HZ)
    frames = signal_uv[:, : blocks * WINDOW_S * RATE_HZ].reshape(channels, -1, _FRAME_SAMPLES)
    by_frame = _log_power(frames).reshape(channels, blocks, WINDOW_S // 2, len(SCALOGRAM_HZ))
    return np.asarray(by_frame.mean(axis=2))


def usual_spectrum(spectra: Float32, good_blocks: Mask) -> Float32:
    """Return each channel's background, from its good blocks or, if it has none, from all."""
    counted = good_blocks | ~good_blocks.any(axis=1, keepdims=True)
    ranked = np.sort(np.where(counted[..., None], spectra, np.inf).transpose(0, 2, 1))
    rank = (BACKGROUND_QUANTILE * counted.sum(axis=1)).astype(int)
    return np.asarray(ranked[np.arange(len(ranked)), :, rank], np.float32)


def waveform(signal_uv: Float32) -> Float32:
    """Return the trace and its slope, which shows spikes, each in units of its size nearby."""
    traces = np.empty((len(signal_uv), 2, signal_uv.shape[1] // 2), np.float32)
    np.add(signal_uv[:, ::2], signal_uv[:, 1::2], out=traces[:, 0])
    np.subtract(traces[:, 0, 1:], traces[:, 0, :-1], out=traces[:, 1, 1:])
    traces[:, 1, 0] = 0
    seconds = traces.reshape(len(traces), 2, -1, WAVEFORM_RATE_HZ)
    size = np.abs(seconds) @ np.full(WAVEFORM_RATE_HZ, 1 / WAVEFORM_RATE_HZ, np.float32)
    padded = np.pad(size, ((0, 0), (0, 0), (_SIZE_SPAN_S // 2,) * 2), mode="edge")
    nearby = np.asarray(
        sum(padded[..., first : first + size.shape[-1]] for first in range(_SIZE_SPAN_S))
    )
    seconds *= (1 / (nearby * np.float32(3 / _SIZE_SPAN_S) + 2))[..., None]
    # Keeps one large artefact from ruling its neighbours.
    return np.asarray(np.tanh(traces, out=traces))


def places_of(channels: Sequence[str]) -> Float32:
    """Return how far to the front and to the side each channel lies, and 1 if that is known."""
    return np.array([_place(name) for name in channels], np.float32)


def _place(channel: str) -> tuple[float, float, float]:
    found = [match for part in channel.split("-") if (match := _ELECTRODE.fullmatch(part))]
    if not found:
        return 0, 0, 0
    front = np.mean([_FRONT.get(match[1].lower(), 0) / 4 for match in found])
    side = np.mean([min((int(m[2]) + 1) // 2, 4) / 4 if m[2].isdigit() else 0 for m in found])
    return float(front), float(side), 1


def _log_power(frames_uv: Float32) -> Float32:
    power = np.abs(fft.rfft(frames_uv * _taper(), overwrite_x=True)[..., :_BINS])
    power *= power
    rows: Float32 = power @ _row_weights()
    rows += _FLOOR_UV2
    return np.log(rows, out=rows)


@cache
def _taper() -> Float32:
    hann = np.sin(np.pi * (np.arange(_FRAME_SAMPLES) + 0.5) / _FRAME_SAMPLES) ** 2
    return np.asarray(2 * hann / hann.sum(), np.float32)


@cache
def _row_weights() -> Float32:
    """Weighing a periodogram by Gaussian wavelets gives their mean power in the frame."""
    hz = np.arange(_BINS)[:, None] * RATE_HZ / _FRAME_SAMPLES
    width_hz = np.maximum(0.55 * np.gradient(SCALOGRAM_HZ), 0.22)
    weights = np.exp(-0.5 * ((hz - SCALOGRAM_HZ) / width_hz) ** 2)
    return np.where(weights > 1e-4, weights, 0).astype(np.float32)  # Denormal numbers are slow.
