"""Training scenes: spliced real signal, mixed with other signal, real and simulated.

Whatever is done to a seizure is also done to background, so that no joint, change of size or
simulated wave is a cue.
"""

from dataclasses import dataclass

import numpy as np

from ictascan._base.arrays import RATE_HZ, Float32
from ictascan._learning.training.compact import simulated
from ictascan._learning.training.compact.reshaping import built_up, stretched
from ictascan._learning.training.compact.sampling import Pool
from ictascan._learning.training.compact.scene import Scene
from ictascan._learning.training.compact.splicing import Splicer, size_ratio

_MOST_OVER_SEIZURE = 0.7


@dataclass(frozen=True)
class _Planting:
    bank: simulated.Bank
    sizes: tuple[float, float] | None = None
    """Over the background; None for the same range as the mimics."""
    pauses_s: tuple[float, float] | None = None
    """After which it comes again."""


_PLANTINGS = {
    "simulated": _Planting(simulated.SEIZURES),
    "absence": _Planting(simulated.ABSENCES, (2, 20), (4, 40)),
}


class Scenes(Splicer):
    def draw(self, channels: int, before_s: int, seconds: int) -> Scene:
        """Return `before_s` of the person's background, and then the scene itself."""
        mixture, rng, total_s = self._mixture, self._rng, before_s + seconds
        shares = {
            "real": mixture.real_seizure,
            "simulated": mixture.simulated_seizure,
            "absence": mixture.absence,
            "status": mixture.simulated_status,
            "mimic": mixture.mimic,
            "build-up": mixture.build_up,
            "calm": 1,
        }
        kind = list(shares)[int(np.searchsorted(np.cumsum(list(shares.values())), rng.random()))]
        region = self._ictal.draw() if kind == "real" else self._calm_region()
        lasts = self._chance(mixture.stretched)
        if kind == "calm" and self._examples and self._chance(mixture.example):
            region, lasts = self._examples.draw(), self._chance(0.75)
        scene = self._real(region, channels, before_s, seconds, lasts)
        scene.everyday = kind == "calm" and self._is_everyday(region)
        if kind == "mimic" or (kind == "absence" and self._chance(0.3)):
            bank = simulated.MIMICS if kind == "mimic" else simulated.ACTIVATION
            mimic_uv = bank.lasting(scene.channels, total_s, rng)
            self._add(scene, mimic_uv, self._size(), self._episode(before_s, total_s, 2, 0.2))
        elif kind == "build-up" or (kind == "absence" and self._chance(0.4)):
            course = self._episode(before_s, total_s, 10, 0.1)
            self._add(scene, built_up(scene.traces_uv, rng), self._between(1.5, 8), course)
        if kind == "status":
            status_uv = simulated.STATUS.draw(scene.channels, rng)
            scene.ictal[before_s * self._chance(0.5) :] = 1
            course = scene.ictal.astype(np.float32).repeat(RATE_HZ)
            size = self._between(2, 15)
            self._add(scene, stretched(status_uv, total_s, rng), size, course)
        if planting := _PLANTINGS.get(kind):
            self._plant(scene, planting, before_s)
        self._disturb(scene, before_s)
        return scene

    def _plant(self, scene: Scene, planting: _Planting, before_s: int) -> None:
        rng, end_s = self._rng, len(scene.ictal)
        seizure_uv = planting.bank.draw(scene.channels, rng)
        length_s = seizure_uv.shape[1] // RATE_HZ
        size = self._between(*planting.sizes) if planting.sizes else self._size()
        seizure_uv *= size * _level(scene.traces_uv, seizure_uv)
        overlap_s = min(length_s, (end_s - before_s) // 2)
        at_s = int(rng.integers(before_s + overlap_s - length_s, end_s - overlap_s + 1))
        while at_s < end_s:
            first_s, stop_s = max(at_s, before_s), min(at_s + length_s, end_s)
            part_uv = seizure_uv[:, (first_s - at_s) * RATE_HZ : (stop_s - at_s) * RATE_HZ]
            scene.traces_uv[:, first_s * RATE_HZ : stop_s * RATE_HZ] += part_uv
            scene.ictal[first_s:stop_s] = 1
            if not planting.pauses_s:
                return
            at_s += length_s + int(self._between(*planting.pauses_s))

    def _add(self, scene: Scene, addition_uv: Float32, size: float, course: Float32) -> None:
        scene.traces_uv += addition_uv * (size * _level(scene.traces_uv, addition_uv) * course)

    def _size(self) -> float:
        """Over the background. A few are huge, or size alone would mark an artefact."""
        return self._between(0.9, 5) if self._chance(0.75) else self._between(4, 30)

    def _disturb(self, scene: Scene, before_s: int) -> None:
        mixture, rng, names = self._mixture, self._rng, scene.channels
        seconds, traces_uv = len(scene.ictal), scene.traces_uv
        ictal_uv = traces_uv[:, (scene.ictal > 0.5).repeat(RATE_HZ)][:, ::5]
        ceiling_uv = _MOST_OVER_SEIZURE * float(ictal_uv.std()) if ictal_uv.size else np.inf
        rarity = mixture.in_seizure if ictal_uv.size else 1

        def limited(addition_uv: Float32) -> Float32:
            """Keep what is added to a seizure from burying it."""
            return addition_uv * min(1, ceiling_uv / (float(addition_uv[:, ::5].std()) + 1e-3))

        if self._chance(mixture.second_background):
            pool = self._own[(self._others or self._patients).draw().source.person]
            other_uv = self._background(pool, names, seconds, False).traces_uv
            traces_uv += limited(self._between(0.4, 1) * other_uv)
        if self._chance(mixture.sleep * rarity):
            sleep_uv = self._between(0.6, 2) * simulated.SLEEP.lasting(names, seconds, rng)
            if not ictal_uv.size:  # A sleeper shows little of the waking background.
                traces_uv *= min(1, self._between(0.15, 1) * size_ratio(sleep_uv, traces_uv))
            traces_uv += limited(sleep_uv) * self._episode(before_s, seconds, 10)
        if self._chance(mixture.rhythm * rarity):
            rhythm_uv = simulated.RHYTHMS.lasting(names, seconds, rng)
            if self._chance(0.4):
                rhythm_uv *= self._between(0.9, 4) * _level(traces_uv, rhythm_uv)
            elif not ictal_uv.size:
                traces_uv *= min(1, self._between(0.2, 1) * size_ratio(rhythm_uv, traces_uv))
            traces_uv += limited(rhythm_uv) * self._episode(before_s, seconds, 3)
        if self._chance(mixture.simulated_artefact):
            artefact_uv = self._between(0.5, 2) * simulated.ARTEFACTS.lasting(names, seconds, rng)
            if len(names) <= 2:
                artefact_uv = limited(artefact_uv)
            traces_uv += artefact_uv * self._episode(before_s, seconds, 0.3)
        if self._artefacts and self._chance(mixture.real_artefact):
            region = self._artefacts.draw()
            length_s = min(region.stop_s - region.start_s, (seconds - before_s) // 2)
            other = self._background(Pool([region], rng), names, length_s, False)
            at = int(rng.integers(before_s, seconds - length_s + 1)) * RATE_HZ
            traces_uv[:, at : at + length_s * RATE_HZ] += self._between(0.5, 3) * other.traces_uv

    def _episode(self, before_s: int, seconds: int, fade_s: float, always: float = 0.3) -> Float32:
        """Return a course in time: always there, new to the recording, or coming and going."""
        times_s = np.arange(seconds * RATE_HZ, dtype=np.float32) / RATE_HZ
        if self._chance(always):
            return np.ones_like(times_s)
        if self._chance(0.4):
            return (times_s >= before_s).astype(np.float32)
        onset_s = before_s + self._rng.uniform(-0.1, 0.6) * (seconds - before_s)
        inside_s = np.minimum(times_s - onset_s, onset_s + self._between(6, 120) - times_s)
        return np.asarray(np.clip(inside_s / self._between(0.1 * fade_s, 2 * fade_s), 0, 1))


def _level(signal_uv: Float32, addition_uv: Float32) -> float:
    """Return the gain that makes the addition's largest trace as large as a typical one."""
    largest_uv = addition_uv[:, ::5].std(axis=1).max()
    return float(np.median(signal_uv[:, ::5].std(axis=1)) / (largest_uv + 0.1))
