"""Arrays as text for the page, which unpacks them in pages/data.js."""

import base64
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ictascan._base.arrays import RATE_HZ, Float32

_ESCAPE = -128
_COARSEST_UV = 4
_COLOURS = 64


def pack(*arrays: NDArray[Any]) -> str:
    """Return base64 of the arrays' bytes in zlib format."""
    # EEG repeats no strings, and not looking for them is several times faster.
    packer = zlib.compressobj(strategy=zlib.Z_RLE)
    parts = [packer.compress(array.tobytes()) for array in arrays]
    return base64.b64encode(b"".join([*parts, packer.flush()])).decode()


def pack_signal(signal_uv: Float32) -> str:
    """Pack each row's unit in µV (int8), then the changes from sample to sample in those units.

    The changes run on from row to row as int8; -128 stands for the next of the int16 at the end.
    """
    units_uv = _units_uv(signal_uv)
    levels = np.rint(signal_uv / units_uv[:, None]).astype(np.int16)
    changes = np.diff(levels.ravel(), prepend=np.int16(0))
    large = np.flatnonzero(np.abs(changes) >= -_ESCAPE)
    small = changes.astype(np.int8)
    small[large] = _ESCAPE
    return pack(units_uv, small, changes[large].astype("<i2"))


def pack_heatmap(power: Float32, most_range_db: float) -> str:
    """Pack rows of power as colours 1–64, on a scale in decibels that fits them; NaN is 0."""
    power_db = 10 * np.log10(np.maximum(power, np.float32(1e-6)))
    known = ~np.isnan(power_db)
    colours = np.zeros(power.shape, np.uint8)
    if known.any():
        low_db, high_db = np.percentile(power_db[known], (2, 99.8))
        range_db = np.clip(high_db - low_db, most_range_db / 2, most_range_db)
        level = np.clip(1 + (power_db[known] - high_db) / range_db, 0, 1)
        colours[known] = 1 + np.rint(level * (_COLOURS - 1))
    return pack(colours)


def _units_uv(signal_uv: Float32) -> NDArray[np.int8]:
    """1 µV, or a little more for a trace that is so busy in every second that it cannot show."""
    seconds = signal_uv.shape[1] // RATE_HZ
    if seconds == 0:
        return np.ones(len(signal_uv), np.int8)
    by_second = signal_uv[:, : seconds * RATE_HZ].reshape(len(signal_uv), seconds, RATE_HZ)
    calmest_change_uv = np.abs(np.diff(by_second)).mean(axis=2).min(axis=1)
    return np.asarray(np.clip(calmest_change_uv / 2, 1, _COARSEST_UV), np.int8)
