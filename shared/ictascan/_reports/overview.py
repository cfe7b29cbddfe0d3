"""The whole recording, reduced to what the timeline and the plots can show."""

import math
from typing import Any

import numpy as np

from ictascan._analysis.detection.events import runs
from ictascan._analysis.detection.findings import TailFit
from ictascan._analysis.detection.tail import tail_excesses
from ictascan._analysis.signal.minutes import Minutes
from ictascan._analysis.signal.wavelet import SPECTRUM_HZ
from ictascan._base.arrays import MINUTE_S
from ictascan._reports.packing import pack, pack_heatmap
from ictascan._storage.parquet import MinuteScores, Windows

_MOST_COLUMNS = 1500
_SPECTRUM_STEP = 4
_SPECTRUM_RANGE_DB = 36


def timeline(minutes: Minutes, scores: MinuteScores, duration_s: float) -> dict[str, Any]:
    """A column shows the strongest of its minutes, so that a seizure is never averaged away."""
    column_s = MINUTE_S * math.ceil(duration_s / MINUTE_S / _MOST_COLUMNS)
    count = math.ceil(duration_s / column_s)
    column = ((minutes.start_s + minutes.duration_s / 2) // column_s).astype(int)
    values = np.column_stack([minutes.band_power, minutes.spectrum[:, ::_SPECTRUM_STEP]])
    strongest = np.full((count, values.shape[1]), np.nan, np.float32)
    filled, firsts = np.unique(column.clip(max=count - 1), return_index=True)
    strongest[filled] = np.fmax.reduceat(values, firsts)
    flagged = np.zeros(count, bool)
    flagged[filled] = np.logical_or.reduceat(scores.candidate, firsts)
    return {
        "column_s": column_s,
        "band_power": [_short(power) for power in strongest[:, 0].tolist()],
        "flagged_columns": runs(flagged),
        "low_hz": SPECTRUM_HZ[0],
        "high_hz": SPECTRUM_HZ[-1],
        "colours": pack_heatmap(strongest[:, 1:].T, _SPECTRUM_RANGE_DB),
    }


def probabilities(windows: Windows) -> dict[str, str]:
    """Steps between the windows' starts in tenths of a second, and probabilities out of 255."""
    steps = np.diff(np.rint(windows.start_s * 10), prepend=0).astype("<f8")
    return {"steps": pack(steps), "values": pack(np.rint(windows.probability * 255).astype("u1"))}


def tail(minutes: Minutes, fit: TailFit | None) -> dict[str, Any] | None:
    _, excesses = tail_excesses(minutes.band_power)
    if fit is None or not len(excesses):
        return None
    return {"shape": fit.shape, "scale": fit.scale, "excesses": list(map(_short, excesses))}


def _short(value: float) -> float | None:
    return float(f"{value:.4g}") if math.isfinite(value) else None
