"""Finding flat, saturated and detached channels, 10 s block by 10 s block.

The limits are wide on purpose: a seizure is large and can clip, and must not be taken for a fault.
"""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from ictascan._arrays import WINDOW_SAMPLES, Float32, Mask

Faults = NDArray[np.uint8]


class Fault(IntEnum):
    """Where two apply, the larger value is reported."""

    NONE = 0
    DETACHED = 1
    SATURATED = 2
    FLAT = 3


_FLAT_RANGE_UV = 1.0
_RAIL_UV = 500.0
_SATURATED_SHARE = 0.75
_PROBES_PER_BLOCK = 64
_BEYOND_EEG_RMS_UV = 1500.0
_LONE_RMS_UV = 400.0
_LONE_HUM_RMS_UV = 100.0
_LONE_RATIO = 10.0
_FEWEST_TO_COMPARE = 4


def stuck_blocks(blocks_uv: Float32) -> Faults:
    """Judge unfiltered signal shaped channels by blocks by samples."""
    high, low = blocks_uv.max(axis=-1), blocks_uv.min(axis=-1)
    # An odd step, so that the probes do not all meet a rhythm at the same phase.
    probes = blocks_uv[..., :: blocks_uv.shape[-1] // _PROBES_PER_BLOCK | 1]
    at_rail = ((probes == high[..., None]) | (probes == low[..., None])).mean(axis=-1)
    constant = high - low < _FLAT_RANGE_UV
    faults = np.where(constant | (at_rail > _SATURATED_SHARE), Fault.SATURATED, Fault.NONE)
    faults[constant & (np.abs(high) < _RAIL_UV)] = Fault.FLAT
    return faults.astype(np.uint8)


def detached_blocks(rms_uv: Float32, hum_rms_uv: Float32, stuck: Faults) -> Faults:
    """Judge the sizes of the filtered signal and of its mains hum, channels by blocks."""
    detached = rms_uv > _BEYOND_EEG_RMS_UV
    if len(rms_uv) >= _FEWEST_TO_COMPARE:
        working = stuck == Fault.NONE
        detached |= _stands_alone(rms_uv, _LONE_RMS_UV, working)
        detached |= _stands_alone(hum_rms_uv, _LONE_HUM_RMS_UV, working) & (hum_rms_uv > rms_uv)
    return np.where(detached, Fault.DETACHED, Fault.NONE).astype(np.uint8)


def block_rms(signal_uv: Float32) -> Float32:
    """Return the RMS of 128 Hz signal that is a whole number of blocks long."""
    blocks = signal_uv.reshape(len(signal_uv), -1, WINDOW_SAMPLES)
    return np.asarray(np.sqrt(np.vecdot(blocks, blocks) / WINDOW_SAMPLES))


def _stands_alone(size_uv: Float32, floor_uv: float, working: Mask) -> Mask:
    # Flat channels must not pull the typical size down and make the live ones look wild.
    typical_uv = np.median(np.where(working, size_uv, np.inf), axis=0)
    alone: Mask = (size_uv > floor_uv) & (size_uv > _LONE_RATIO * typical_uv)
    return alone
