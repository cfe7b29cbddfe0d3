"""The features of each channel in each 10 s block: its level in twelve bands, and its rhythm."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from ictascan._base.arrays import WINDOW_S, WINDOWS_PER_MINUTE, Float32, Mask

Levels = NDArray[np.uint8]
"""Power in half decibels over 0.001 µV²; 0 where the channel is bad."""

# Stored tables and patterns depend on these three.
BAND_EDGES_HZ = (1, 2, 3, 4, 5, 6.5, 8, 10, 13, 17, 22, 30, 40)
_STEPS_PER_DB = 2
_FLOOR_DB = -30
BANDS = len(BAND_EDGES_HZ) - 1

_RHYTHM_HZ = (2, 7.5)  # Alpha is left out, as it is rhythmic in most people.
_RHYTHM_CHANNELS = 3
_PEAK_WIDTH_HZ, _SURROUND_WIDTH_HZ = 0.7, 3.1


def block_levels(periodograms: Float32, good_blocks: Mask) -> Levels:
    """Take channels by the blocks of whole minutes. A minute's row is by block, channel, band."""
    edges = np.rint(np.array(BAND_EDGES_HZ) * WINDOW_S).astype(int)
    power = np.add.reduceat(periodograms[..., : edges[-1]], edges[:-1], axis=-1)
    steps = np.rint(_STEPS_PER_DB * (10 * np.log10(power + 1e-9) - _FLOOR_DB)).clip(1, 255)
    levels: Levels = (steps * good_blocks[..., None]).astype(np.uint8).transpose(1, 0, 2)
    return levels.reshape(len(levels) // WINDOWS_PER_MINUTE, -1)


def levels_db(levels: Levels) -> Float32:
    """Return minutes by blocks by channels by bands, in dB over 1 µV²; NaN for a bad channel."""
    by_step = (np.arange(256) / _STEPS_PER_DB + _FLOOR_DB).astype(np.float32)
    by_step[0] = np.nan
    return by_step[levels].reshape(len(levels), WINDOWS_PER_MINUTE, -1, BANDS)


def rhythm_db(periodograms: Float32, good_blocks: Mask) -> Float32:
    """Return how far a slow peak stands out of the spectrum, at most in each minute."""
    narrow, over_surround = _rhythm_weights()
    level_db = 10 * np.log10(periodograms[..., : len(narrow)] @ narrow + np.float32(1e-4))
    peak_db = (level_db @ over_surround).max(axis=-1) * good_blocks
    count = good_blocks.sum(axis=0).clip(1, _RHYTHM_CHANNELS)
    by_block = np.sort(peak_db, axis=0)[-_RHYTHM_CHANNELS:].sum(axis=0) / count
    return np.asarray(by_block.reshape(-1, WINDOWS_PER_MINUTE).max(axis=1), np.float32)


@cache
def _rhythm_weights() -> tuple[Float32, Float32]:
    hz = np.arange(10 * WINDOW_S)[:, None] / WINDOW_S
    centres_hz = np.arange(0.5, _RHYTHM_HZ[1] + _SURROUND_WIDTH_HZ / 2, 0.2)
    narrow = hz * (np.abs(hz - centres_hz) < _PEAK_WIDTH_HZ / 2)  # Levels the fall of 1/f.
    sought = (centres_hz > _RHYTHM_HZ[0]) & (centres_hz < _RHYTHM_HZ[1])
    surround = np.abs(centres_hz[:, None] - centres_hz[sought]) < _SURROUND_WIDTH_HZ / 2
    over_surround = np.eye(len(centres_hz))[:, sought] - surround / surround.sum(axis=0)
    return narrow.astype(np.float32), over_surround.astype(np.float32)
