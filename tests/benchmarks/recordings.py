"""The recordings of one run, each written when it is first asked for."""

from dataclasses import dataclass
from pathlib import Path

from .measuring import measure, module

RESTLESS_SOURCE = Path(__file__).resolve().parents[3] / "shared/eeg/children"
SHORT_COUNT, SHORT_S = 200, 120


@dataclass(frozen=True)
class Recordings:
    folder: Path
    kind: str = "real" if RESTLESS_SOURCE.is_dir() else "simulated"

    def describe(self):
        if self.kind == "real":
            return "The EEG is real and restless: ../shared/eeg/children, joined and repeated."
        return "All the EEG is simulated, as ../shared/eeg/children is not here."

    def hours(self, hours):
        return self._written(f"{hours}h.edf", hours * 3600, 1)

    def short_ones(self):
        return self._written("short", SHORT_S, SHORT_COUNT)

    def _written(self, name, duration_s, count):
        path = self.folder / self.kind / name
        if not path.exists():
            source = ["--join", RESTLESS_SOURCE] if self.kind == "real" else []
            # In another process: a child's peak memory starts from its parent's.
            measure(module("long_recordings", path, duration_s, count, *source))
        return path
