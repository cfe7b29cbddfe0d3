"""Banks of simulated activity to mix into real signal."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ictascan._analysis.signal.filtering import filter_clip
from ictascan._base.arrays import RATE_HZ, Float32
from ictascan._learning.simulation import artefacts, discharges, routine, seizures, sleep, variants
from ictascan._learning.simulation.head import TEN_TWENTY, Head
from ictascan._learning.simulation.waves import Stretch

Activity = Callable[[Stretch], Float32]

_HEAD = Head((*TEN_TWENTY, "A1", "A2"))
_ROWS = {name: row for row, name in enumerate(_HEAD.electrodes)}


@dataclass(frozen=True)
class Bank:
    """Each entry is another simulated person, made when first drawn and then kept."""

    kinds: Sequence[Activity]
    """One that stands twice is drawn twice as often."""
    people: int
    shortest_s: int = 50
    longest_s: int = 50
    _made: dict[int, NDArray[np.int16]] = field(default_factory=dict)

    def draw(self, channels: Sequence[str], rng: np.random.Generator) -> Float32:
        """Return one person's whole activity. An unknown electrode takes any place."""
        steps = self._person(int(rng.integers(self.people)))
        ear = _ROWS["A1"] + int(rng.integers(2))
        anywhere = rng.integers(len(TEN_TWENTY), size=len(channels)).tolist()
        pairs = [name.partition("-") for name in channels]
        plus = [_ROWS.get(pair[0], other) for pair, other in zip(pairs, anywhere, strict=True)]
        minus = [_ROWS.get(pair[2], ear) for pair in pairs]
        return np.asarray(np.subtract(steps[plus], steps[minus], dtype=np.float32) / 4, np.float32)

    def lasting(self, channels: Sequence[str], seconds: int, rng: np.random.Generator) -> Float32:
        """Return so many seconds of it, played back and forth if it is shorter."""
        signal_uv = self.draw(channels, rng)
        start = int(rng.integers(signal_uv.shape[1] // 2))
        stop = start + seconds * RATE_HZ
        while signal_uv.shape[1] < stop:
            signal_uv = np.hstack([signal_uv, signal_uv[:, -2::-1]])
        return signal_uv[:, start:stop]

    def _person(self, number: int) -> NDArray[np.int16]:
        if number not in self._made:
            rng = np.random.default_rng([self.people, number])
            seconds = round(self.shortest_s * (self.longest_s / self.shortest_s) ** rng.random())
            activity = self.kinds[number % len(self.kinds)]
            signal_uv = filter_clip(
                activity(Stretch(_HEAD, seconds * RATE_HZ, RATE_HZ, rng)), RATE_HZ
            )
            self._made[number] = (4 * signal_uv).clip(-32000, 32000).astype(np.int16)
        return self._made[number]


SLEEP = Bank(
    [
        *(sleep.light_sleep, sleep.slow_wave_sleep, variants.alpha_delta_sleep) * 2,
        *(sleep.rem_sleep, variants.delta_runs, variants.arousals),
    ],
    people=360,
)
RHYTHMS = Bank(
    [
        *(variants.steady_alpha, variants.strong_alpha, variants.drowsiness),
        *(variants.fast_activity, artefacts.ringing_electrode) * 2,
        *(routine.flashes, routine.overbreathing, routine.slowing, routine.steady_theta) * 2,
    ],
    people=450,
)
# These are planted just as seizures are.
MIMICS = Bank(
    [
        *(routine.flashes,) * 8,
        *(routine.overbreathing,) * 3,
        *(routine.steady_theta, artefacts.interference) * 2,
        *(artefacts.sawtooth, routine.smooth_delta, discharges.periodic_discharges) * 2,
        *(artefacts.failing_electrode, artefacts.ringing_electrode),
        *(sleep.slow_wave_sleep, artefacts.racing_heart, artefacts.hiss) * 2,
    ],
    people=1450,
)
# Absences are provoked by these, and must be told from them.
ACTIVATION = Bank(
    [*(routine.overbreathing,) * 3, routine.smooth_delta, routine.flashes], people=200
)
ARTEFACTS = Bank(
    [
        *(artefacts.blinks, artefacts.pops, artefacts.swaying_electrode, artefacts.heartbeat),
        *(artefacts.muscle, artefacts.chewing) * 2,
        *(artefacts.interference, artefacts.failing_electrode) * 3,
    ],
    people=560,
)
SEIZURES = Bank(
    [
        *(seizures.any_seizure, seizures.temporal_seizure) * 4,
        *(seizures.any_seizure, seizures.focal_seizure, seizures.generalised_seizure),
        *(seizures.narrow_seizure,) * 2,
        *(seizures.fast_seizure,) * 3,
    ],
    people=1120,
    shortest_s=14,
    longest_s=70,
)
_EVEN = (seizures.plain_spike_and_wave, discharges.regular_spike_and_wave)
ABSENCES = Bank([*(seizures.absence,) * 3, *_EVEN], people=480, shortest_s=3, longest_s=12)
STATUS = Bank(
    [
        *(discharges.steady_discharges,) * 3,
        *(seizures.absence, seizures.focal_status, *_EVEN, discharges.regular_spike_and_wave),
    ],
    people=480,
    shortest_s=30,
    longest_s=30,
)
