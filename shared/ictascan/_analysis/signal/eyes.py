"""Removing blinks with ICA, without removing a frontal seizure with them.

A seizure under the frontal poles can load on the same component as blinks do. So a component is
subtracted only in seconds that stand alone; whatever goes on for seconds on end stays.
"""

import re
import warnings
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from ictascan._base.arrays import RATE_HZ, WINDOW_S, WINDOW_SAMPLES, Float32, Float64, Mask

FEWEST_CHANNELS = 8
FEWEST_MINUTES = 5
_MOST_COMPONENTS = 15
_MOST_EYE_COMPONENTS = 2
_DECIMATION = 4
_NEAR_EYES = re.compile(r"(^|-)(Fp|AF)[0-9z]", re.IGNORECASE)

_LEAST_FRONTAL_SHARE = 0.5
_LEAST_SLOW_SHARE = 0.6
_SLOW_HZ = 6
_LEAST_KURTOSIS = 5.0
_NEIGHBOURHOOD_S = 7
# A blink towers over the peaks of most seconds around it; discharges at 1 Hz or more do not.
_ALONE_RATIO = 1.5
# It also towers over their mean size; a waxing rhythm does not.
_CREST_RATIO = 4.5


@dataclass(frozen=True)
class EyeComponents:
    unmixing: Float32
    """Components by channels; 0 for channels that ICA did not see."""
    mixing: Float32
    """Channels by components."""


def near_eyes(channels: list[str]) -> Mask:
    return np.array([bool(_NEAR_EYES.search(name)) for name in channels])


def fit_eye_components(sample_uv: Float32, frontal: Mask, used: Mask) -> EyeComponents:
    """Fit MNE's ICA on the `used` channels of a sample, and keep the components like blinks."""
    unmixing, mixing = _fit_ica(sample_uv[used, ::_DECIMATION].astype(np.float64))
    sources = unmixing.astype(np.float32) @ sample_uv[used]
    frontal_share = (mixing[frontal[used]] ** 2).sum(axis=0) / (mixing**2).sum(axis=0)
    power = np.abs(fft.rfft(sources.reshape(len(sources), -1, WINDOW_SAMPLES))) ** 2
    slow_share = power[..., : _SLOW_HZ * WINDOW_S].sum(axis=(1, 2)) / power.sum(axis=(1, 2))
    squares = sources**2
    kurtosis = (squares**2).mean(axis=1) / squares.mean(axis=1) ** 2
    # MNE sorts components by the variance that they explain.
    eyes = np.flatnonzero(
        (frontal_share > _LEAST_FRONTAL_SHARE)
        & (slow_share > _LEAST_SLOW_SHARE)
        & (kurtosis > _LEAST_KURTOSIS)
    )[:_MOST_EYE_COMPONENTS]
    spread = np.eye(len(used), dtype=np.float32)[used]
    return EyeComponents(
        unmixing=(unmixing[eyes] @ spread).astype(np.float32),
        mixing=(spread.T @ mixing[:, eyes]).astype(np.float32),
    )


def remove_blinks(signal_uv: Float32, eyes: EyeComponents, good_blocks: Mask) -> None:
    """Subtract blinks in place. The first and last 5 s lack context and are not reliable."""
    # A bad channel would be spread over the others through the component.
    usable = good_blocks[eyes.unmixing.any(axis=0)].all(axis=0).repeat(WINDOW_S)
    for source, pattern in zip(eyes.unmixing @ signal_uv, eyes.mixing.T, strict=True):
        seconds = source.reshape(-1, RATE_HZ)
        size = np.abs(seconds)
        peak = size.max(axis=1)
        blink = (peak > _ALONE_RATIO * _typical_around(peak)) & (
            peak > _CREST_RATIO * _typical_around(size.mean(axis=1))
        )
        # The weight is 1 through a blink's second and fades over the second on each side.
        at_edges = np.append(blink, False) | np.append(False, blink)
        at_edges &= np.append(usable, True) & np.append(True, usable)
        touched = np.flatnonzero(at_edges[:-1] | at_edges[1:])
        ramp = np.arange(RATE_HZ, dtype=np.float32) / RATE_HZ
        weight = at_edges[touched, None] * (1 - ramp) + at_edges[touched + 1, None] * ramp
        in_seconds = signal_uv.reshape(len(signal_uv), -1, RATE_HZ)
        in_seconds[:, touched] -= pattern[:, None, None] * (seconds[touched] * weight)


def _typical_around(by_second: Float32) -> Float32:
    padded = np.pad(by_second, _NEIGHBOURHOOD_S // 2, "edge")
    return np.sort(sliding_window_view(padded, _NEIGHBOURHOOD_S))[:, _NEIGHBOURHOOD_S // 2]


def _fit_ica(sample_uv: Float64) -> tuple[Float64, Float64]:
    import mne
    from mne.preprocessing import ICA

    # Bipolar chains form loops, so they have fewer independent sources than channels.
    variances = np.linalg.eigvalsh(np.cov(sample_uv))
    count = min(int((variances > 1e-5 * variances.max()).sum()), _MOST_COMPONENTS)
    if count < 2:
        return np.zeros((0, len(sample_uv))), np.zeros((len(sample_uv), 0))
    info = mne.create_info(len(sample_uv), RATE_HZ / _DECIMATION, "eeg")
    raw = mne.io.RawArray(sample_uv, info, verbose="error")
    ica = ICA(count, max_iter=60, fit_params={"tol": 1e-3}, random_state=0, verbose="error")
    with warnings.catch_warnings():
        # Near-Gaussian background sources never settle; blinks do within a few steps.
        warnings.filterwarnings("ignore", message=".*did not converge.*")
        ica.fit(raw, verbose="error")
    unmixing = ica.unmixing_matrix_ @ ica.pca_components_[:count] / ica.pre_whitener_.T
    return unmixing, ica.get_components() * ica.pre_whitener_
