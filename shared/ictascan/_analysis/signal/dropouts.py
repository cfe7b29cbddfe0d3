"""Finding the moments that a recorder lost and filled with zeros or with the last value.

Such a fill begins and ends on the same sample in many channels. Clipping also holds a value, but
it holds the channel's extreme, and each channel reaches that in its own time.
"""

import math

import numpy as np

from ictascan._base.arrays import WINDOW_S, Float32, Ints, Mask

_PILOTS = 4
_ENOUGH_CHANNELS = 4
_SHORTEST_S = 0.02
_SHORTEST_IN_SOME_CHANNELS_S = 0.1
"""In coarse steps, a few channels stand still together for less than this by chance."""
_NEARLY_ALL = 0.8
_LONGEST_S = 5.0
"""A longer one is a flat stretch, which `quality` judges."""
_LEAST_STEP_IN_FEW_CHANNELS_UV = 2.5
_ZERO_UV = 1.0
_LEAST_OFFSET_UV = 20.0
_MOST_APPROACH = 1.4
_PROBES_PER_BLOCK = 32
_MOST_AT_RAIL = 0.1
_MOST_LOST = 0.04

Dropout = tuple[int, int, Mask]
"""Its first sample, the sample after its last, and the channels that it struck."""


def find_dropouts(raw_uv: Float32, rate_hz: float) -> list[Dropout]:
    channels = len(raw_uv)
    few = channels < _ENOUGH_CHANNELS
    shortest = max(3, round(rate_hz * (_SHORTEST_IN_SOME_CHANNELS_S if few else _SHORTEST_S)))
    pilots = np.unique(np.linspace(0, channels - 1, _PILOTS).astype(int))
    runs = np.hstack([_still_runs(raw_uv[row], shortest, _LONGEST_S * rate_hz) for row in pilots])
    if not runs.size:
        return []
    starts, stops = runs
    held_uv = raw_uv[:, starts]
    in_uv, out_uv = np.abs(raw_uv[:, starts - 1] - held_uv), np.abs(raw_uv[:, stops] - held_uv)
    in_step = (raw_uv[:, stops - 1] == held_uv) & (in_uv > 0) & (out_uv > 0)
    if few:
        in_step &= np.maximum(in_uv, out_uv) > _LEAST_STEP_IN_FEW_CHANNELS_UV
    needed = (channels + 1) // 2 if few else max(_ENOUGH_CHANNELS - 1, channels // 3)
    brief = stops - starts < _SHORTEST_IN_SOME_CHANNELS_S * rate_hz
    likely = in_step.sum(axis=0) >= np.where(brief, _NEARLY_ALL * channels, needed)
    found: list[Dropout] = []
    reach = round(rate_hz)
    for start, stop in sorted(map(tuple, runs.T[likely].tolist())):
        if found and start < found[-1][1]:
            continue
        value_uv, around_uv = raw_uv[:, start], raw_uv[:, max(start - reach, 0) : stop + reach]
        low_uv, high_uv = around_uv.min(axis=1), around_uv.max(axis=1)
        struck = (raw_uv[:, start:stop] == value_uv[:, None]).all(axis=1) & (low_uv < high_uv)
        at_rail = struck & ((value_uv == low_uv) | (value_uv == high_uv))
        at_rail &= np.abs(value_uv) > _ZERO_UV
        if struck.sum() >= needed and at_rail.sum() <= _MOST_AT_RAIL * struck.sum():
            found.append((start, stop, struck))
    return found


def find_falls_to_zero(raw_uv: Float32, rate_hz: float, blocks: int) -> list[Dropout]:
    """Find zeros of any length in single channels whose offset keeps them far from zero."""
    samples = raw_uv.shape[1] // blocks
    in_blocks = raw_uv[:, : blocks * samples].reshape(len(raw_uv), blocks, samples)
    probes_uv = in_blocks[..., :: samples // _PROBES_PER_BLOCK | 1].copy()
    above, below = probes_uv > _LEAST_OFFSET_UV, probes_uv < -_LEAST_OFFSET_UV
    zero = np.abs(probes_uv) < _ZERO_UV
    one_sided = (above | zero).all(axis=-1) | (below | zero).all(axis=-1)
    offset = np.asarray(one_sided & ~zero.all(axis=-1))
    found: list[Dropout] = []
    for row in np.flatnonzero(offset.any(axis=1)):
        if not (zeros := np.abs(raw_uv[row]) < _ZERO_UV).any():
            continue
        edges = np.flatnonzero(zeros[1:] != zeros[:-1])[int(zeros[0]) :] + 1
        starts, stops = edges[: len(edges) // 2 * 2].reshape(-1, 2).T
        before_uv, after_uv = raw_uv[row, starts - 1], raw_uv[row, stops]
        falls = np.minimum(np.abs(before_uv), np.abs(after_uv)) > _LEAST_OFFSET_UV
        falls &= (before_uv * after_uv > 0) & (stops - starts <= _LONGEST_S * rate_hz)
        # EEG that merely touches zero is on its way down before, or on its way up after.
        earlier_uv, later_uv = raw_uv[row].take([starts - 2, stops + 1], mode="clip")
        falls &= (earlier_uv / before_uv < _MOST_APPROACH) & (later_uv / after_uv < _MOST_APPROACH)
        falls &= offset[row, np.minimum(starts // samples, blocks - 1)]
        struck = np.arange(len(raw_uv)) == row
        found += [
            (int(a), int(b), struck) for a, b in zip(starts[falls], stops[falls], strict=True)
        ]
    return found


def bridge(raw_uv: Float32, dropouts: list[Dropout]) -> None:
    """Draw a straight line over each, as the step to zero and back would ring like a spike."""
    for start, stop, struck in dropouts:
        ends_uv = raw_uv[struck, start - 1], raw_uv[struck, stop]
        raw_uv[struck, start:stop] = np.linspace(*ends_uv, stop - start + 2, axis=1)[:, 1:-1]


def lost_by_block(
    dropouts: list[Dropout], channels: int, blocks: int, rate_hz: float
) -> tuple[Float32, Mask]:
    """Return the seconds lost, and where repeated losses spoil a block; channels by blocks."""
    lost_s, counts = np.zeros((2, channels, blocks), np.float32)
    for start, stop, struck in dropouts:
        start_s, stop_s = start / rate_hz, stop / rate_hz
        for block in range(int(start_s // WINDOW_S), min(math.ceil(stop_s / WINDOW_S), blocks)):
            share_s = min(stop_s, (block + 1) * WINDOW_S) - max(start_s, block * WINDOW_S)
            lost_s[struck, block] += share_s
            counts[struck, block] += 1
    return lost_s, (counts > 1) & (lost_s > _MOST_LOST * WINDOW_S)


def _still_runs(row_uv: Float32, shortest: int, longest: float) -> Ints:
    """Return the starts and the stops of the runs of one value that lie inside the row."""
    still = np.flatnonzero(row_uv[1:] == row_uv[:-1])
    span = shortest - 2
    if not (still[span:] - still[:-span] == span).any():
        return np.empty((2, 0), np.intp)
    starts = still[np.diff(still, prepend=-2) > 1]
    stops = still[np.diff(still, append=len(row_uv) + 1) > 1] + 2
    lengths = stops - starts
    kept = (lengths >= shortest) & (lengths <= longest) & (starts > 0) & (stops < len(row_uv))
    return np.array([starts[kept], stops[kept]])
