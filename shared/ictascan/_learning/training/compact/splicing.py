"""Drawing a stretch of real signal, and setting it amid background."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ictascan._base.arrays import RATE_HZ, Float32, Mask
from ictascan._base.errors import UsageError
from ictascan._learning.training.compact.mixture import Mixture
from ictascan._learning.training.compact.reshaping import stretched
from ictascan._learning.training.compact.sampling import (
    LEAST_REGION_S,
    Pool,
    Region,
    Source,
    regions,
)
from ictascan._learning.training.compact.scene import Scene, joined

_LONGEST_EXAMPLE_S = 55


class Splicer:
    def __init__(self, sources: Sequence[Source], mixture: Mixture, rng: np.random.Generator):
        self._mixture, self._rng = mixture, rng
        self._ill = ill = {source.clip.patient for source in sources if source.clip.seizures}
        calm = [region for source in sources for region in regions(source, source.ictal == 0)]
        self._ictal = Pool([r for s in sources for r in regions(s, s.ictal > 0.5)], rng)
        self._patients = Pool([r for r in calm if r.source.clip.patient in ill], rng)
        self._others = Pool([r for r in calm if r.source.clip.patient not in ill], rng)
        brief = [r for r in self._others.regions if r.source.seconds <= _LONGEST_EXAMPLE_S]
        self._examples = Pool(brief, rng)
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

    def _calm_region(self) -> Region:
        if self._errors and self._chance(self._mixture.mined_error):
            return self._errors.draw()
        if self._artefacts and self._chance(self._mixture.mined_artefact):
            return self._artefacts.draw()
        patients = not self._others or self._chance(self._mixture.patients_background)
        return (self._patients if self._patients and patients else self._others).draw()

    def _is_everyday(self, region: Region) -> bool:
        source = region.source
        return source.clip.patient not in self._ill and source.seconds > _LONGEST_EXAMPLE_S

    def _real(
        self, region: Region, channels: int, before_s: int, seconds: int, lasts: bool
    ) -> Scene:
        source = region.source
        referential = self._chance(0.5 if channels <= 2 else 0.08)
        if lasts:
            start_s, stop_s = self._middle_of(region)
            # It fills the recording, or was there before the scene, or sets in during it.
            later_s = before_s + int(self._rng.integers(seconds // 2))
            at_s = int(self._rng.choice((0, before_s, later_s)))
        else:
            zero_s, start_s, stop_s = self._around(region, seconds)
            at_s = before_s + start_s - zero_s
        piece_uv, piece_good = source.read(start_s, stop_s, referential)
        rows = self._rows(piece_uv, piece_good, channels)
        names = [source.channels(referential)[row] for row in rows]
        piece_uv, piece_good, ictal = piece_uv[rows], piece_good[rows], source.ictal[start_s:stop_s]
        if lasts:
            length_s = before_s + seconds - at_s
            piece_uv, ictal = stretched(piece_uv, length_s, self._rng), np.full(length_s, ictal[1])
            piece_good = np.asarray(piece_good.all(axis=1, keepdims=True))

        own = self._own.get(source.person)
        # An example is all that there is of its person, so it needs another's background too.
        share = 0.7 if region in self._examples.regions else 0
        foreign = own is None or self._chance(max(share, self._mixture.amid_another_person))
        if own is None or foreign:
            own = self._own[(self._others or self._patients).draw().source.person]
        scene = self._background(own, names, before_s + seconds, referential)
        if foreign:
            scene.traces_uv *= self._between(0.15, 1.1) * size_ratio(piece_uv, scene.traces_uv)
        else:
            scene.traces_uv *= self._between(0.7, 1.2)
        span = slice(at_s, at_s + len(ictal))
        fade_s = self._between(0.3, 3) if at_s > before_s and self._chance(0.5) else 0
        weight = np.minimum(np.arange(1, piece_uv.shape[1] + 1) / (fade_s * RATE_HZ + 1), 1)
        target_uv = scene.traces_uv[:, span.start * RATE_HZ : span.stop * RATE_HZ]
        target_uv += weight.astype(np.float32) * (piece_uv - target_uv)
        scene.good[:, span], scene.ictal[span] = piece_good, ictal
        scene.stretched = lasts and bool(ictal.any())
        return scene

    def _around(self, region: Region, seconds: int) -> tuple[int, int, int]:
        """Return where the scene starts in the clip, and the part of it that the clip fills."""
        rng, source = self._rng, region.source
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
        return zero_s, start_s, stop_s

    def _middle_of(self, region: Region) -> tuple[int, int]:
        """A seizure's first and last seconds often show too little to stand for it."""
        whole_s = region.stop_s - region.start_s
        length_s = min(whole_s, int(self._between(8, 24)))
        start_s = region.start_s + round((whole_s - length_s) * self._rng.uniform(0.15, 0.85))
        return start_s, start_s + length_s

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
            piece = Scene.of(region.source, start_s, start_s + length_s, referential)
            known = piece.channels
            rows = [
                known.index(name) if name in known else anywhere[number] % len(known)
                for number, name in enumerate(names)
            ]
            pieces.append(piece.on(names, rows))
            missing_s -= length_s
        return joined(pieces)

    def _chance(self, probability: float) -> bool:
        return self._rng.random() < probability

    def _between(self, low: float, high: float) -> float:
        """Draw evenly on a log scale."""
        return float(low * (high / low) ** self._rng.random())


def size_ratio(signal_uv: Float32, other_uv: Float32) -> float:
    return float(np.abs(signal_uv[:, ::5]).mean() / (np.abs(other_uv[:, ::5]).mean() + 1e-3))
