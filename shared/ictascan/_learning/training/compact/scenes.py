"""Training scenes: a stretch of real signal, set amid background and mixed with other signal.

Whatever is done to a seizure is also done to background, so that no joint, change of size or
simulated wave is a cue.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ictascan._base.arrays import RATE_HZ, Float32, Float64, Mask
from ictascan._base.errors import UsageError
from ictascan._learning.training.compact import simulated
from ictascan._learning.training.compact.sampling import (
    LEAST_REGION_S,
    Pool,
    Region,
    Source,
    regions,
)

_MOST_OVER_SEIZURE = 0.7


@dataclass(frozen=True)
class Mixture:
    """The chance of each choice for one scene."""

    real_seizure: float = 0.31
    simulated_seizure: float = 0.11
    absence: float = 0.04
    mimic: float = 0.15
    close_mimic: float = 0
    bursts: float = 0
    long_absence: float = 0
    mined_error: float = 0.3
    patients_background: float = 0.5
    """Against that of people without seizures, whose recordings differ in other ways too."""
    amid_another_person: float = 0.25
    """A patient's background is mostly from just after a seizure, so it is not always usual."""
    second_background: float = 0.3
    sleep: float = 0.2
    rhythm: float = 0.22
    in_seizure: float = 0.4
    """Sleep and rhythms are this much less often added to a seizure."""
    simulated_artefact: float = 0.25
    real_artefact: float = 0.15


@dataclass(frozen=True)
class _Planting:
    bank: simulated.Bank
    sizes: tuple[float, float] | None = None
    """Over the background; None for the same range as the mimics."""
    pauses_s: tuple[float, float] | None = None
    """After which it comes again."""


_PLANTINGS = {
    "simulated": _Planting(simulated.SEIZURES),
    "absence": _Planting(simulated.ABSENCES, (2.5, 20), (5, 80)),
    "bursts": _Planting(simulated.BURSTS, (2.5, 40), (4, 30)),
    "long absence": _Planting(simulated.LONG_ABSENCES, (2.5, 40), (20, 80)),
}


@dataclass
class Scene:
    channels: list[str]
    traces_uv: Float32
    good: Mask
    """Channels by seconds."""
    ictal: Float64
    """Of each second."""


class Scenes:
    def __init__(self, sources: Sequence[Source], mixture: Mixture, rng: np.random.Generator):
        self._mixture, self._rng = mixture, rng
        ill = {source.clip.patient for source in sources if source.clip.seizures}
        calm = [region for source in sources for region in regions(source, source.ictal == 0)]
        self._ictal = Pool([r for s in sources for r in regions(s, s.ictal > 0.5)], rng)
        self._patients = Pool([r for r in calm if r.source.clip.patient in ill], rng)
        self._others = Pool([r for r in calm if r.source.clip.patient not in ill], rng)
        if not self._ictal:
            raise UsageError(
                f"Training needs a seizure of {LEAST_REGION_S} s or more on a good channel."
            )
        if not calm:
            raise UsageError("Training needs good signal outside the seizures.")
        by_person = defaultdict(list)
        for region in calm:
            by_person[region.source.person].append(region)
        self._own = {person: Pool(found, rng) for person, found in by_person.items()}
        self._errors = self._artefacts = Pool([], rng)

    def learn_from(self, errors: Sequence[Region], artefacts: Sequence[Region]) -> None:
        """From now on, draw these stretches of background more often."""
        self._errors, self._artefacts = Pool(errors, self._rng), Pool(artefacts, self._rng)

    def draw(self, channels: int, before_s: int, seconds: int) -> Scene:
        """Return `before_s` of the person's background, and then the scene itself."""
        mixture, rng = self._mixture, self._rng
        shares = {
            "real": mixture.real_seizure,
            "simulated": mixture.simulated_seizure,
            "absence": mixture.absence,
            "mimic": mixture.mimic,
            "close mimic": mixture.close_mimic,
            "bursts": mixture.bursts,
            "long absence": mixture.long_absence,
            "calm": 1,
        }
        kind = list(shares)[int(np.searchsorted(np.cumsum(list(shares.values())), rng.random()))]
        region = self._ictal.draw() if kind == "real" else self._calm_region()
        scene = self._real(region, channels, before_s, seconds)
        planting = _PLANTINGS.get(kind)
        if kind == "mimic" or (planting and planting.pauses_s and self._chance(0.3)):
            self._mimic(scene, simulated.MIMICS, before_s)
        if kind == "close mimic":
            self._mimic(scene, simulated.CLOSE_MIMICS, before_s)
        if planting:
            self._plant(scene, planting, before_s)
        self._disturb(scene, before_s)
        return scene

    def _calm_region(self) -> Region:
        if self._errors and self._chance(self._mixture.mined_error):
            return self._errors.draw()
        patients = not self._others or self._chance(self._mixture.patients_background)
        return (self._patients if self._patients and patients else self._others).draw()

    def _real(self, region: Region, channels: int, before_s: int, seconds: int) -> Scene:
        rng, source = self._rng, region.source
        referential = self._chance(0.5 if channels <= 2 else 0.08)
        overlap_s = min(region.stop_s - region.start_s, int(seconds * rng.uniform(0.3, 1)))
        zero_s = int(
            rng.integers(region.start_s + overlap_s - seconds, region.stop_s - overlap_s + 1)
        )
        start_s, stop_s = max(zero_s, 0), min(zero_s + seconds, source.seconds)
        if source.ictal[region.start_s] == 0:
            calm = np.flatnonzero(source.ictal[: region.start_s] > 0)
            start_s = max(start_s, int(calm.max(initial=-1)) + 1)
            # A seizure clip is joined on at its onset, so background is joined on as well.
            if self._chance(0.3) and stop_s - max(start_s, region.start_s) > 10:
                start_s += int(rng.integers((stop_s - start_s) // 2))
        piece_uv, piece_good = source.read(start_s, stop_s, referential)
        rows = self._rows(piece_uv, piece_good, channels)
        names = [source.channels(referential)[row] for row in rows]
        piece_uv, piece_good = piece_uv[rows], piece_good[rows]

        own = self._own.get(source.person)
        foreign = own is None or self._chance(self._mixture.amid_another_person)
        if own is None or foreign:
            own = self._own[(self._others or self._patients).draw().source.person]
        scene = self._background(own, names, before_s + seconds, referential)
        if foreign:
            scene.traces_uv *= self._between(0.15, 1.1) * _size_ratio(piece_uv, scene.traces_uv)
        else:
            scene.traces_uv *= self._between(0.7, 1.2)
        at_s = before_s + start_s - zero_s
        span = slice(at_s, at_s + stop_s - start_s)
        fade_s = self._between(0.3, 3) if start_s > zero_s and self._chance(0.5) else 0
        weight = np.minimum(np.arange(1, piece_uv.shape[1] + 1) / (fade_s * RATE_HZ + 1), 1)
        target_uv = scene.traces_uv[:, span.start * RATE_HZ : span.stop * RATE_HZ]
        target_uv += weight.astype(np.float32) * (piece_uv - target_uv)
        scene.good[:, span], scene.ictal[span] = piece_good, source.ictal[start_s:stop_s]
        return scene

    def _rows(self, traces_uv: Float32, good: Mask, channels: int) -> list[int]:
        """Favour the large traces, or a few would often miss a focal seizure."""
        weights = np.abs(traces_uv[:, ::7]).mean(axis=1) ** 2 * good.mean(axis=1) + 1e-6
        order = np.argsort(self._rng.exponential(size=len(weights)) / weights)
        return list(np.resize(order, channels))

    def _background(self, pool: Pool, names: list[str], seconds: int, referential: bool) -> Scene:
        """Splice one person's background on the named channels, or on others where it has none."""
        pieces, missing_s = [], seconds
        anywhere = self._rng.permutation(256)
        while missing_s:
            region = pool.draw()
            length_s = min(missing_s, region.stop_s - region.start_s)
            start_s = int(self._rng.integers(region.start_s, region.stop_s - length_s + 1))
            traces_uv, good = region.source.read(start_s, start_s + length_s, referential)
            known = region.source.channels(referential)
            rows = [
                known.index(name) if name in known else anywhere[number] % len(known)
                for number, name in enumerate(names)
            ]
            pieces.append((traces_uv[rows], good[rows]))
            missing_s -= length_s
        traces_uv, good = map(np.hstack, zip(*pieces, strict=True))
        return Scene(names, traces_uv, good, np.zeros(seconds))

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

    def _mimic(self, scene: Scene, bank: simulated.Bank, before_s: int) -> None:
        seconds = len(scene.ictal)
        mimic_uv = bank.lasting(scene.channels, seconds, self._rng)
        mimic_uv *= self._size() * _level(scene.traces_uv, mimic_uv)
        scene.traces_uv += mimic_uv * self._episode(before_s, seconds, 2, always=0.12)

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
                traces_uv *= min(1, self._between(0.15, 1) * _size_ratio(sleep_uv, traces_uv))
            traces_uv += limited(sleep_uv) * self._episode(before_s, seconds, 10)
        if self._chance(mixture.rhythm * rarity):
            rhythm_uv = simulated.RHYTHMS.lasting(names, seconds, rng)
            if self._chance(0.4):
                rhythm_uv *= self._between(0.9, 4) * _level(traces_uv, rhythm_uv)
            elif not ictal_uv.size:
                traces_uv *= min(1, self._between(0.2, 1) * _size_ratio(rhythm_uv, traces_uv))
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
            traces_uv[:, at : at + length_s * RATE_HZ] += self._between(0.5, 1.5) * other.traces_uv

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

    def _chance(self, probability: float) -> bool:
        return self._rng.random() < probability

    def _between(self, low: float, high: float) -> float:
        """Draw evenly on a log scale."""
        return float(low * (high / low) ** self._rng.random())


def _level(signal_uv: Float32, addition_uv: Float32) -> float:
    """Return the gain that makes the addition's largest trace as large as a typical one."""
    largest_uv = addition_uv[:, ::5].std(axis=1).max()
    return float(np.median(signal_uv[:, ::5].std(axis=1)) / (largest_uv + 0.1))


def _size_ratio(signal_uv: Float32, other_uv: Float32) -> float:
    return float(np.abs(signal_uv[:, ::5]).mean() / (np.abs(other_uv[:, ::5]).mean() + 1e-3))
