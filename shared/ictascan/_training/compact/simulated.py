"""A bank of simulated sleep, artefacts and seizures to mix into real signal."""

from collections.abc import Callable, Sequence

import numpy as np

from ictascan._arrays import RATE_HZ, WINDOW_SAMPLES, Float32
from ictascan._signal.filtering import filter_clip
from ictascan._simulation import artefacts, seizures, sleep
from ictascan._simulation.head import TEN_TWENTY, Head
from ictascan._simulation.waves import Stretch

Activity = Callable[[Stretch], Float32]

SLEEP: list[Activity] = [
    sleep.light_sleep,
    sleep.slow_wave_sleep,
    sleep.light_sleep,
    sleep.slow_wave_sleep,
    sleep.rem_sleep,
]
ARTEFACTS: list[Activity] = [
    artefacts.blinks,
    artefacts.muscle,
    artefacts.chewing,
    artefacts.pops,
    artefacts.heartbeat,
]
SEIZURES: list[Activity] = [seizures.focal_seizure, seizures.generalised_seizure]

_HEAD = Head((*TEN_TWENTY, "A1", "A2"))
_CHAINS = ("Fp1 F7 T7 P7 O1", "Fp2 F8 T8 P8 O2", "Fp1 F3 C3 P3 O1", "Fp2 F4 C4 P4 O2", "Fz Cz Pz")
_PAIRS = np.array(
    [
        [TEN_TWENTY.index(plus), TEN_TWENTY.index(minus)]
        for chain in map(str.split, _CHAINS)
        for plus, minus in zip(chain, chain[1:])
    ]
)
_DURATION_S = 29


class Bank:
    """Each entry is another simulated person, made when it is first drawn."""

    def __init__(
        self, activities: Sequence[Activity], people: int, rng: np.random.Generator
    ) -> None:
        self._activities, self._people, self._rng = activities, people, rng
        self._made: dict[int, Float32] = {}

    def draw(self, channels: int, referential: bool) -> Float32:
        rng = self._rng
        person = int(rng.integers(self._people))
        if person not in self._made:
            activity = self._activities[person % len(self._activities)]
            stretch = Stretch(_HEAD, _DURATION_S * RATE_HZ, RATE_HZ, rng)
            self._made[person] = filter_clip(activity(stretch), RATE_HZ).copy()
        start = rng.integers(_DURATION_S * RATE_HZ - WINDOW_SAMPLES)
        window_uv = self._made[person][:, start : start + WINDOW_SAMPLES]
        if referential:
            rows = np.resize(rng.permutation(len(TEN_TWENTY)), channels)
            return np.asarray(window_uv[rows] - window_uv[len(TEN_TWENTY) + rng.integers(2)])
        plus, minus = _PAIRS[np.resize(rng.permutation(len(_PAIRS)), channels)].T
        return np.asarray(window_uv[plus] - window_uv[minus])
