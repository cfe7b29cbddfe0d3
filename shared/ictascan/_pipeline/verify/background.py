"""The patient's usual spectrum at each time, from a sample of the hour around it."""

import numpy as np

from ictascan._analysis.detection.context_frontend import block_spectra, usual_spectrum
from ictascan._base.arrays import WINDOW_S, WINDOW_SAMPLES, Float32, Float64, Mask
from ictascan._base.cores import map_in_threads
from ictascan._storage.signal import StoredSignal, sample_count

# An hour of good signal follows sleep and waking, yet outlasts a seizure of 45 minutes.
_HOUR_BLOCKS = 360
_SAMPLED_BLOCKS = 40
_RENEWED_S = 300


class Background:
    def __init__(self, signal: StoredSignal, good_blocks: list[Mask], threads: int) -> None:
        places = [
            (segment, int(block))
            for segment, (span, good) in enumerate(
                zip(signal.index.segments, good_blocks, strict=True)
            )
            for block in np.flatnonzero(good[:, : sample_count(span) // WINDOW_SAMPLES].any(axis=0))
        ] or [(0, 0)]
        places = places[:: max(1, min(len(places), _HOUR_BLOCKS) // _SAMPLED_BLOCKS)]

        def measure(place: tuple[int, int]) -> Float32:
            start = place[1] * WINDOW_SAMPLES
            return block_spectra(signal.read(place[0], start, start + WINDOW_SAMPLES))

        self._spectra = np.hstack(list(map_in_threads(measure, places, threads)))
        self._good = np.column_stack([good_blocks[segment][:, block] for segment, block in places])
        self._times_s = [signal.index.segments[s].onset_s + block * WINDOW_S for s, block in places]

    def at(self, times_s: Float64) -> Float32:
        """Return channels by times by rows."""
        periods, which = np.unique(times_s // _RENEWED_S, return_inverse=True)
        usual = [self._around((period + 0.5) * _RENEWED_S) for period in periods]
        return np.take(np.stack(usual, axis=1), which, axis=1)

    def _around(self, time_s: float) -> Float32:
        count = len(self._times_s)
        size = _SAMPLED_BLOCKS if count >= 2 * _SAMPLED_BLOCKS else count
        first = np.clip(np.searchsorted(self._times_s, time_s) - size // 2, 0, count - size)
        near = slice(first, first + size)
        return usual_spectrum(self._spectra[:, near], self._good[:, near])
