"""A simulated recording: background EEG with the episodes that the caller plants in it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from ictascan._base.arrays import Float32
from ictascan._base.record import Span
from ictascan._learning.simulation import artefacts, background, routine, seizures, sleep
from ictascan._learning.simulation.head import TEN_TWENTY, Head
from ictascan._learning.simulation.waves import Stretch, add_at

__all__ = ["TEN_TWENTY", "Episode", "Kind", "Simulated", "night_plan", "simulate"]

Kind = Literal[
    "sleep", "slow_wave_sleep", "rem_sleep", "blinks", "muscle", "chewing", "pops",
    "flashes", "overbreathing", "steady_theta", "slowing", "failing_electrode",
    "focal_seizure", "generalised_seizure", "temporal_seizure", "absence_seizure",
]  # fmt: skip

_ACTIVITIES: dict[Kind, Callable[[Stretch, str | None], Float32]] = {
    "sleep": lambda stretch, _: sleep.light_sleep(stretch),
    "slow_wave_sleep": lambda stretch, _: sleep.slow_wave_sleep(stretch),
    "rem_sleep": lambda stretch, _: sleep.rem_sleep(stretch),
    "blinks": lambda stretch, _: artefacts.blinks(stretch),
    "muscle": lambda stretch, _: artefacts.muscle(stretch),
    "chewing": lambda stretch, _: artefacts.chewing(stretch),
    "pops": artefacts.pops,
    "flashes": lambda stretch, _: routine.flashes(stretch),
    "overbreathing": lambda stretch, _: routine.overbreathing(stretch),
    "steady_theta": lambda stretch, _: routine.steady_theta(stretch),
    "slowing": lambda stretch, _: routine.slowing(stretch),
    "failing_electrode": lambda stretch, _: artefacts.failing_electrode(stretch),
    "temporal_seizure": lambda stretch, _: seizures.temporal_seizure(stretch),
    "absence_seizure": lambda stretch, _: seizures.absence(stretch),
    "focal_seizure": seizures.focal_seizure,
    "generalised_seizure": lambda stretch, _: seizures.generalised_seizure(stretch),
}
_SLEEP_FADE_S = 20
_MAINS_UV = 12
_EDF_RANGE_UV = 3276.7


@dataclass(frozen=True)
class Episode:
    kind: Kind
    onset_s: float
    duration_s: float
    electrode: str | None = None
    """Where a focal seizure starts or an electrode pops; drawn at random if None."""


@dataclass(frozen=True)
class Simulated:
    signal_uv: Float32
    """Channels by samples, against a distant reference."""
    electrodes: tuple[str, ...]
    rate_hz: int
    seizures: list[Span]

    def write_edf(self, path: Path | str) -> None:
        """Write whole seconds as plain EDF, in steps of 0.1 µV, marked as simulated."""
        import edfio

        samples = self.signal_uv.shape[1] // self.rate_hz * self.rate_hz
        signals = [
            edfio.EdfSignal(
                channel_uv[:samples].clip(-_EDF_RANGE_UV, _EDF_RANGE_UV).astype(np.float64),
                self.rate_hz,
                label=f"EEG {name}",
                physical_dimension="uV",
                physical_range=(-_EDF_RANGE_UV, _EDF_RANGE_UV),
                digital_range=(-32767, 32767),
            )
            for name, channel_uv in zip(self.electrodes, self.signal_uv, strict=True)
        ]
        edfio.Edf(signals, recording=edfio.Recording(equipment_code="simulated")).write(Path(path))


def simulate(
    duration_s: float,
    episodes: Sequence[Episode] = (),
    *,
    seed: int,
    rate_hz: int = 256,
    electrodes: Sequence[str] = TEN_TWENTY,
    mains_hz: float | None = None,
) -> Simulated:
    """Episodes may overlap. Appending one leaves the background and the others as they were."""
    for episode in episodes:
        _check(episode, duration_s)
    head, samples = Head(electrodes), round(duration_s * rate_hz)
    whole = Stretch(head, samples, rate_hz, np.random.default_rng([seed, 0]))
    signal_uv = background.aperiodic_background(whole)
    awake = np.ones(samples, dtype=np.float32)
    for number, episode in enumerate(episodes, start=1):
        first, count = round(episode.onset_s * rate_hz), round(episode.duration_s * rate_hz)
        stretch = Stretch(head, count, rate_hz, np.random.default_rng([seed, number]))
        activity_uv = _ACTIVITIES[episode.kind](stretch, episode.electrode)
        if episode.kind.endswith("sleep"):
            fade_s = min(_SLEEP_FADE_S, episode.duration_s / 10)
            depth = stretch.fade(fade_s, fade_s)
            activity_uv *= depth
            add_at(awake, first, -depth)
        add_at(signal_uv, first, activity_uv)
    signal_uv += background.waking_rhythms(whole) * awake.clip(0.15)
    if mains_hz is not None:
        hum_uv = (_MAINS_UV * np.sin(2 * np.pi * mains_hz * whole.times_s())).astype(np.float32)
        for channel_uv in signal_uv:
            channel_uv += whole.between(0.4, 2.5) * hum_uv
    planted = [
        Span(onset_s=episode.onset_s, duration_s=episode.duration_s)
        for episode in sorted(episodes, key=lambda episode: episode.onset_s)
        if episode.kind.endswith("seizure")
    ]
    return Simulated(signal_uv, head.electrodes, rate_hz, planted)


def night_plan(duration_s: float, seed: int) -> list[Episode]:
    """An evening with artefacts, a cycle of sleep and a waking, with three seizures among them."""
    rng = np.random.default_rng(seed)
    shares: list[tuple[Kind, float, float]] = [
        ("blinks", 0, 0.2), ("chewing", 0.03, 0.06), ("muscle", 0.16, 0.18),
        ("sleep", 0.2, 0.45), ("pops", 0.28, 0.3), ("slow_wave_sleep", 0.44, 0.66),
        ("sleep", 0.65, 0.78), ("rem_sleep", 0.77, 0.9), ("muscle", 0.9, 0.91),
        ("blinks", 0.9, 0.999),
    ]  # fmt: skip
    plan = [Episode(kind, a * duration_s, (b - a) * duration_s) for kind, a, b in shares]
    planted: list[tuple[Kind, float, str | None]] = [
        ("focal_seizure", 0.1, "T7"),
        ("generalised_seizure", 0.53, None),
        ("focal_seizure", 0.81, "F8"),
    ]
    for kind, share, electrode in planted:
        onset_s = round((share + rng.uniform(0, 0.03)) * duration_s)
        plan.append(
            Episode(kind, onset_s, min(int(rng.integers(45, 90)), duration_s / 12), electrode)
        )
    return plan


def _check(episode: Episode, duration_s: float) -> None:
    if episode.kind not in _ACTIVITIES:
        raise ValueError(f"{episode.kind!r} is not one of {', '.join(_ACTIVITIES)}.")
    end_s = episode.onset_s + episode.duration_s
    if not 0 <= episode.onset_s < end_s <= duration_s + 1e-6:
        raise ValueError(
            f"An episode from {episode.onset_s:g} s to {end_s:g} s does not fit {duration_s:g} s."
        )
