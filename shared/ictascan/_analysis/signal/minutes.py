"""The features of each minute."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Literal

import numpy as np

from ictascan._analysis.signal import blocks, wavelet
from ictascan._base.arrays import (
    MINUTE_S,
    RATE_HZ,
    WINDOW_S,
    WINDOW_SAMPLES,
    WINDOWS_PER_MINUTE,
    Float32,
    Float64,
    Ints,
    Mask,
)

BURST_EDGES_HZ = (2, 5, 8, 13, 25)
BURST_BANDS = len(BURST_EDGES_HZ) - 1


@dataclass(frozen=True)
class Minutes:
    """A row for each minute of each segment. Values are NaN where no channel is good."""

    start_s: Float64
    duration_s: Float64
    """60, but for the last minute of a segment."""
    segment: Ints
    band_power: Float32
    """|W|² or |W| averaged over 2–5 Hz and the good channels."""
    spectrum: Float32
    """|W|² at `wavelet.SPECTRUM_HZ`, averaged over the good channels."""
    burst_power: Float32
    """For each channel, then each burst band: the most µV² that lasts two blocks on end."""
    rhythm_db: Float32 | None = None
    block_levels: blocks.Levels | None = None
    """See `blocks`. Older tables have neither of these two."""

    @classmethod
    def join(cls, parts: Sequence["Minutes"]) -> "Minutes":
        columns = ([getattr(part, field.name) for part in parts] for field in fields(cls))
        return cls(*map(np.concatenate, columns))

    def only(self, rows: Mask) -> "Minutes":
        return Minutes(**{name: c[rows] for name, c in vars(self).items() if c is not None})


def measure_minutes(
    signal_uv: Float32,
    good_blocks: Mask,
    *,
    samples: int,
    start_s: float,
    segment: int,
    measure: Literal["power", "amplitude"],
) -> Minutes:
    """Measure `samples` of signal that come as whole minutes with a block of margin on each side.

    `good_blocks` covers the margins too, and is False beyond the segment.
    """
    channels = len(signal_uv)
    count = (good_blocks.shape[1] - 2) // WINDOWS_PER_MINUTE
    in_minutes = (channels, count, WINDOWS_PER_MINUTE)
    good = good_blocks[:, 1:-1].reshape(in_minutes).astype(np.float32)
    block_starts = np.arange(count * WINDOWS_PER_MINUTE).reshape(count, -1) * WINDOW_SAMPLES
    filled = np.clip((samples - block_starts) / WINDOW_SAMPLES, 0, 1)
    good_weight = (good * filled).sum(axis=(0, 2)).astype(np.float32)
    good_weight[good_weight == 0] = np.nan

    by_second = wavelet.band_by_second(signal_uv, measure)[:, WINDOW_S:-WINDOW_S]
    by_second[:, -(-samples // RATE_HZ) :] = 0
    by_block = by_second.reshape(*in_minutes, WINDOW_S).mean(axis=-1)
    periodograms = wavelet.block_periodograms(signal_uv)
    summed = np.einsum("cmb,cmbf->mf", good, periodograms[:, 1:-1].reshape(*in_minutes, -1))
    offsets_s = np.arange(count, dtype=np.float64) * MINUTE_S
    return Minutes(
        start_s=start_s + offsets_s,
        duration_s=np.minimum(samples / RATE_HZ - offsets_s, MINUTE_S),
        segment=np.full(count, segment, np.int64),
        band_power=(by_block * good).sum(axis=(0, 2)) / good_weight,
        spectrum=wavelet.wavelet_spectrum(summed) / good_weight[:, None],
        burst_power=_burst_power(periodograms, good_blocks),
        rhythm_db=blocks.rhythm_db(periodograms[:, 1:-1], good_blocks[:, 1:-1]),
        block_levels=blocks.block_levels(periodograms[:, 1:-1], good_blocks[:, 1:-1]),
    )


def _burst_power(periodograms: Float32, good_blocks: Mask) -> Float32:
    """A pop or a blink fills one block, and a seizure more."""
    edges = np.array(BURST_EDGES_HZ) * WINDOW_S
    power = np.add.reduceat(periodograms[..., : edges[-1]], edges[:-1], axis=-1)
    power[~good_blocks] = np.nan
    lasting = np.minimum(power[:, 1:-1], np.fmax(power[:, :-2], power[:, 2:]))
    by_minute = np.fmax.reduce(
        lasting.reshape(len(power), -1, WINDOWS_PER_MINUTE, BURST_BANDS), axis=2
    )
    return np.asarray(by_minute.transpose(1, 0, 2).reshape(by_minute.shape[1], -1))
