"""Takes two new minutes of simulated EEG through the API to their report. `helm test` runs it."""

import secrets
import sys
import tempfile
from pathlib import Path

from ictascan._learning.simulation.recording import simulate

from ..main import main as ictascan

REFERENCE = "ictascan-smoke-test"


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        recording = Path(folder) / "simulated.edf"
        # A recording that the store has seen would pass without any stage doing its work.
        simulate(120, seed=secrets.randbits(62)).write_edf(recording)
        return ictascan(["submit", str(recording), "--reference", REFERENCE, "--out", folder])


if __name__ == "__main__":
    sys.exit(main())
