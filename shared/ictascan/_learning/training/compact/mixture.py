"""How often training shows each kind of scene."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Mixture:
    """The chance of each choice for one scene."""

    real_seizure: float = 0.315
    simulated_seizure: float = 0.1
    absence: float = 0.075
    simulated_status: float = 0.04
    mimic: float = 0.175
    build_up: float = 0.05
    stretched: float = 0.25
    """A few real seconds go on throughout, as in status."""
    mined_error: float = 0.3
    mined_artefact: float = 0.15
    example: float = 0.27
    """A clip of under a minute was cut to show a pattern, such as periodic discharges."""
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
