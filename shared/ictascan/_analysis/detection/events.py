"""From the probabilities of consecutive windows to events."""

from dataclasses import dataclass

import numpy as np

from ictascan._analysis.detection.model_card import EventRule
from ictascan._base.arrays import WINDOW_S, Float32, Float64, Mask

PAPER_MEDIAN_WINDOWS = 7


@dataclass(frozen=True)
class Detection:
    onset_s: float
    end_s: float
    probability: float
    peak_s: float
    """Start of its most probable window."""


def widened(mask: Mask, reach: int) -> Mask:
    counts = np.cumsum(np.pad(mask, (reach + 1, reach)))
    return np.asarray(counts[2 * reach + 1 :] > counts[: len(mask)])


def runs(mask: Mask) -> list[tuple[int, int]]:
    """Return the start and stop index of each run of True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))


def smooth(probabilities: Float32, windows: int) -> Float32:
    """Average each window with those of its neighbours that were scored; NaN stays NaN."""
    scored = ~np.isnan(probabilities)
    centre = slice(windows // 2, windows // 2 + len(probabilities))
    total = np.convolve(np.where(scored, probabilities, 0), np.ones(windows))[centre]
    count = np.convolve(scored, np.ones(windows))[centre]
    return np.where(scored, total / np.maximum(count, 1), np.nan).astype(np.float32)


def find_events(starts_s: Float64, probabilities: Float32, rule: EventRule) -> list[Detection]:
    """Find the events among the windows of one segment. An unscored window is NaN."""
    smoothed = smooth(probabilities, rule.smooth_windows)
    spans: list[tuple[int, int]] = []
    for first, stop in runs(smoothed >= rule.threshold * rule.follow_ratio):
        if smoothed[first:stop].max() < rule.threshold:
            continue
        if spans and starts_s[first] - starts_s[spans[-1][1] - 1] - WINDOW_S <= rule.merge_gap_s:
            first = spans.pop()[0]
        spans.append((first, stop))
    return [_detection(starts_s, probabilities, smoothed, *span) for span in spans]


def find_paper_events(
    starts_s: Float64, probabilities: Float32, threshold: float
) -> list[Detection]:
    """The 2024 paper's rule: a median filter of 7, then one negative window is bridged."""
    padded = np.pad(np.nan_to_num(probabilities), PAPER_MEDIAN_WINDOWS // 2)
    filtered = np.median(
        np.lib.stride_tricks.sliding_window_view(padded, PAPER_MEDIAN_WINDOWS), axis=1
    )
    positive = filtered >= threshold
    positive[1:-1] |= positive[:-2] & positive[2:]
    return [
        _detection(starts_s, np.nan_to_num(probabilities), filtered, *span)
        for span in runs(positive)
    ]


def _detection(
    starts_s: Float64, probabilities: Float32, smoothed: Float32, first: int, stop: int
) -> Detection:
    return Detection(
        onset_s=float(starts_s[first]),
        end_s=float(starts_s[stop - 1]) + WINDOW_S,
        probability=float(np.nanmax(smoothed[first:stop])),
        peak_s=float(starts_s[first + np.nanargmax(probabilities[first:stop])]),
    )
