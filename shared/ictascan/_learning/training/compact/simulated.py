"""Banks of simulated activity to mix into real signal."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from ictascan._analysis.signal.filtering import filter_clip
from ictascan._base.arrays import RATE_HZ, WINDOW_SAMPLES, Float32
from ictascan._learning.simulation import artefacts, seizures, sleep, variants
from ictascan._learning.simulation.head import TEN_TWENTY, Head
from ictascan._learning.simulation.waves import Stretch

Activity = Callable[[Stretch], Float32]

# An activity that stands twice is drawn twice as often.
SLEEP: list[Activity] = [
    *(sleep.light_sleep, sleep.slow_wave_sleep, variants.alpha_delta_sleep) * 2,
    *(sleep.rem_sleep, variants.delta_runs, variants.arousals),
]
WAKING_RHYTHMS: list[Activity] = [
    *(variants.steady_alpha,) * 2,
    *(variants.strong_alpha, variants.drowsiness),
]
ARTEFACTS: list[Activity] = [
    *(artefacts.blinks, artefacts.muscle, artefacts.chewing, artefacts.pops),
    *(artefacts.swaying_electrode, artefacts.heartbeat),
]
SEIZURES: list[Activity] = [
    *(seizures.any_seizure,) * 8,
    *(seizures.focal_seizure, seizures.generalised_seizure),
]

_HEAD = Head((*TEN_TWENTY, "A1", "A2"))
_CHAINS = ("Fp1 F7 T7 P7 O1", "Fp2 F8 T8 P8 O2", "Fp1 F3 C3 P3 O1", "Fp2 F4 C4 P4 O2", "Fz Cz Pz")
_PAIRS = np.array([p for chain in _CHAINS for p in pairwise(map(TEN_TWENTY.index, chain.split()))])
_SAMPLES = 29 * RATE_HZ


class Bank:
    """Each entry is another simulated person, made when first drawn and then kept."""

    def __init__(self, kinds: Sequence[Activity], people: int, rng: np.random.Generator) -> None:
        self._kinds, self._people, self._rng = kinds, people, rng
        self._made: dict[int, Float32] = {}

    def draw(self, channels: int, referential: bool) -> Float32:
        """Return a window of bipolar traces, or of electrodes against one ear."""
        rng = self._rng
        person = int(rng.integers(self._people))
        if person not in self._made:
            activity = self._kinds[person % len(self._kinds)]
            signal_uv = activity(Stretch(_HEAD, _SAMPLES, RATE_HZ, rng))
            self._made[person] = filter_clip(signal_uv, RATE_HZ).copy()
        start = rng.integers(_SAMPLES - WINDOW_SAMPLES)
        window_uv = self._made[person][:, start : start + WINDOW_SAMPLES]
        if referential:
            rows = np.resize(rng.permutation(len(TEN_TWENTY)), channels)
            return np.asarray(window_uv[rows] - window_uv[len(TEN_TWENTY) + rng.integers(2)])
        plus, minus = _PAIRS[np.resize(rng.permutation(len(_PAIRS)), channels)].T
        return np.asarray(window_uv[plus] - window_uv[minus])
