"""The frozen releases: a folder each under `frozen`, written by `freeze.py` and never edited."""

import json
import tarfile
from dataclasses import dataclass
from pathlib import Path

FROZEN = Path(__file__).parent / "frozen"


@dataclass(frozen=True)
class Release:
    folder: Path

    def __str__(self):
        return self.folder.name

    def facts(self, file_name):
        return set((self.folder / file_name).read_text(encoding="utf-8").splitlines())

    def objects(self):
        with tarfile.open(self.folder / "bucket.tar.xz") as archive:
            return {member.name: archive.extractfile(member).read() for member in archive}

    def state(self):
        """Return the batches, the messages on Kafka, and how the release itself ended them."""
        return json.loads((self.folder / "state.json").read_text(encoding="utf-8"))


RELEASES = [Release(folder) for folder in sorted(FROZEN.iterdir())]
