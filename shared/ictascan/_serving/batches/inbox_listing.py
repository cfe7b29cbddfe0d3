"""Sorting the inbox's objects into studies, by their names and its manifests."""

import posixpath
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from ictascan._recordings.names import group_names
from ictascan._serving.batches.manifest import SUFFIXES, ListedStudy


@dataclass(frozen=True)
class InboxStudy:
    recordings: list[list[str]]
    """Object names, each recording's main file first."""
    reference: str | None = None
    manifest: str | None = None
    missing: tuple[str, ...] = ()
    """Paths that the manifest lists and where there is no recording."""

    @property
    def names(self) -> list[str]:
        return [name for recording in self.recordings for name in recording]

    @property
    def problem(self) -> str | None:
        return "The inbox holds no recording where the manifest says." if self.missing else None


def is_manifest(name: str) -> bool:
    file_name = posixpath.basename(name).lower()
    return "manifest" in file_name and file_name.endswith(SUFFIXES) and file_name[0] != "."


def sort_inbox(
    names: Iterable[str], manifests: Mapping[str, list[ListedStudy]]
) -> list[InboxStudy]:
    """A path is only ever looked up among `names`, so no manifest reaches outside the inbox."""
    folders: dict[str, list[str]] = defaultdict(list)
    for name in names:
        folder, _, file_name = name.rpartition("/")
        folders[folder].append(file_name)
    recordings = [
        [f"{folder}/{file_name}" for file_name in group]
        for folder, file_names in sorted(folders.items())
        for group in group_names(file_names)
    ]
    at: dict[str, list[list[str]]] = defaultdict(list)
    for recording in recordings:
        parts = recording[0].split("/")
        for path in (*recording, *("/".join(parts[:depth]) for depth in range(1, len(parts)))):
            at[path].append(recording)

    studies = []
    for manifest, listed in manifests.items():
        for study in listed:
            start = posixpath.dirname(manifest)
            paths = [posixpath.normpath(posixpath.join(start, path)) for path in study.paths]
            found = {recording[0]: recording for path in paths for recording in at.get(path, [])}
            missing = tuple(path for path in paths if path not in at)
            studies.append(InboxStudy(list(found.values()), study.reference, manifest, missing))
    claimed = {recording[0] for study in studies for recording in study.recordings}
    return studies + [InboxStudy([one]) for one in recordings if one[0] not in claimed]
