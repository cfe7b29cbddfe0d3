"""Arrays as text for the page, which unpacks them in pages/data.js."""

import base64
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ictascan._arrays import Float32

_ESCAPE = -128
_COLOUR_LEVELS = 255


def pack(*arrays: NDArray[Any]) -> str:
    """Return base64 of the arrays' bytes in zlib format."""
    # EEG repeats no strings, and not looking for them is several times faster.
    packer = zlib.compressobj(strategy=zlib.Z_RLE)
    parts = [packer.compress(array.tobytes()) for array in arrays]
    return base64.b64encode(b"".join([*parts, packer.flush()])).decode()


def pack_signal(signal_uv: Float32) -> str:
    """Pack whole µV, row after row, as int8 steps; -128 means the next int16 that follows them."""
    steps = np.diff(np.rint(signal_uv).astype("<i2").ravel(), prepend=np.int16(0))
    large = np.flatnonzero(np.abs(steps) >= -_ESCAPE)
    small = steps.astype(np.int8)
    small[large] = _ESCAPE
    return pack(small, steps[large].astype("<i2"))


def pack_heatmap(power: Float32, most_range_db: float) -> str:
    """Pack rows of power as colours 1–255, on a scale in decibels that fits them; NaN is 0."""
    power_db = 10 * np.log10(np.maximum(power, np.float32(1e-6)))
    known = ~np.isnan(power_db)
    colours = np.zeros(power.shape, np.uint8)
    if known.any():
        low_db, high_db = np.percentile(power_db[known], (2, 99.8))
        range_db = np.clip(high_db - low_db, most_range_db / 2, most_range_db)
        level = np.clip(1 + (power_db[known] - high_db) / range_db, 0, 1)
        colours[known] = 1 + np.rint(level * (_COLOUR_LEVELS - 1))
    return pack(colours)
