"""Finding recordings on disk, and the files that belong to each."""

import os
import re
import stat
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path

from ictascan._base.errors import RecordingError
from ictascan._recordings import limits
from ictascan._recordings.header_text import decode_field
from ictascan._recordings.names import (
    COMPANIONS,
    KINDS,
    NEUTRAL_STEM,
    fif_part,
    group_names,
    neutral_name,
    split_name,
)
from ictascan._recordings.source import Files

__all__ = ["check_files", "find_recordings", "group_names", "neutral_name", "recording_files"]

_NAMED_FILE = re.compile(rb"^[ \t]*(?:Data|Marker)?File[ \t]*=([^\r\n]+)", re.I | re.M)
_NAMING_HEADERS = (".vhdr", ".lay")


def find_recordings(paths: Sequence[Path]) -> list[Path]:
    """Return each main file once. A named path is kept even if it is no recording."""
    found: dict[str, Path] = {}
    mains_in = cache(_mains_in)
    for path in paths:
        if os.path.isdir(path):  # noqa: PTH112  (Path.is_dir raises where access is denied)
            mains = list(_search(path))
        elif _may_be_a_part(path.name):
            mains = [mains_in(path.parent).get(path, path)]
        else:
            mains = [path]
        for main in mains:
            found.setdefault(os.path.realpath(main), main)
    return list(found.values())


def recording_files(main: Path) -> dict[str, Path]:
    """Return the main file and its companions by neutral name, the main file first."""
    _check_file(main, "The file")
    extension = split_name(main.name)[1]
    if extension in COMPANIONS and extension not in KINDS:
        owners = " or ".join(key for key, kind in KINDS.items() if extension in kind.companions)
        raise RecordingError(f"The {owners} file that belongs with this {extension} is missing.")
    if extension not in KINDS:
        raise RecordingError(
            f"The file is not an EEG recording of a known kind ({', '.join(KINDS)})."
        )
    if extension == ".fif":
        from ictascan._recordings.formats.fif_tags import split_parts

        first, *rest = split_parts(main)
        files = {f"{NEUTRAL_STEM}.fif": first}
        files |= {f"{NEUTRAL_STEM}-{number}.fif": part for number, part in enumerate(rest, 1)}
    else:
        names = _file_names(main.parent) if KINDS[extension].companions else []
        paths = [main, *_companions(main, names)]
        files = {NEUTRAL_STEM + split_name(path.name)[1]: path for path in paths}
    check_files(files)
    return files


def check_files(files: Files) -> None:
    """Refuse a recording, main file first, that lacks a part or has one past the size limit."""
    extensions = [split_name(name)[1] for name in files]
    kind = KINDS[extensions[0]]
    if kind.needs_one_of and not set(kind.needs_one_of) & set(extensions):
        raise RecordingError(
            f"The {kind.needs_one_of[0]} file that belongs with this {kind.title} "
            f"{extensions[0]} file is missing."
        )
    for extension, path in zip(extensions, files.values(), strict=True):
        if extension == extensions[0]:
            _check_file(path, "The file")
        elif extension in kind.needs_one_of or extension == ".fdt":
            _check_file(path, f"The {extension} file")


def _check_file(path: Path, subject: str) -> None:
    try:
        status = path.stat()
    except (FileNotFoundError, NotADirectoryError, ValueError):
        raise RecordingError(f"{subject} does not exist.") from None
    except OSError as error:
        raise RecordingError(f"{subject} cannot be read: {error.strerror}.") from None
    if stat.S_ISDIR(status.st_mode):
        raise RecordingError("The path is a folder that cannot be listed, not a recording.")
    if not stat.S_ISREG(status.st_mode):
        raise RecordingError(f"{subject} is a pipe or a device, not a regular file.")
    if status.st_size == 0:
        raise RecordingError(f"{subject} is empty.")
    if status.st_size > limits.MAX_FILE_BYTES:
        raise RecordingError(
            f"{subject} is larger than the limit of {limits.MAX_FILE_BYTES >> 30} GiB."
        )


def _search(root: Path) -> Iterator[Path]:
    seen: set[str] = set()
    unlisted: list[OSError] = []
    for folder, subfolders, names in os.walk(root, onerror=unlisted.append, followlinks=True):
        if os.path.realpath(folder) in seen:
            subfolders.clear()
            continue
        seen.add(os.path.realpath(folder))
        subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))
        if "report.json" in names:
            names = [name for name in names if name != "annotations.edf"]  # our own output
        yield from (group[0] for group in _recordings_in(Path(folder), names))
    # Kept so that they are rejected: nobody may take them for analysed.
    yield from (Path(error.filename) for error in unlisted)


def _recordings_in(folder: Path, names: list[str]) -> list[list[Path]]:
    groups = [[folder / name for name in group] for group in group_names(names)]
    groups = [_completed(group, names) for group in groups]
    fifs = {folder / name for name in names if (neutral_name(name) or "").endswith(".fif")}
    groups = [group for group in groups if group[0] not in fifs] + [_fif_group(f) for f in fifs]
    claimed = {path for group in groups for path in group[1:]}
    return sorted(group for group in groups if group[0] not in claimed)


def _fif_group(main: Path) -> list[Path]:
    """Ask the file, as `night-1.fif` may be a recording of its own."""
    from ictascan._recordings.formats.fif_tags import split_parts

    try:
        _check_file(main, "The file")
        return split_parts(main)
    except RecordingError:
        return [main]


def _may_be_a_part(file_name: str) -> bool:
    stem, extension = split_name(file_name)
    return extension in COMPANIONS or (extension == ".fif" and fif_part(stem)[1] > 0)


def _mains_in(folder: Path) -> dict[Path, Path]:
    """Return the main file for each file of a folder's recordings."""
    groups = _recordings_in(folder, _file_names(folder))
    return {path: group[0] for group in groups for path in group}


def _companions(main: Path, names: list[str]) -> list[Path]:
    stem = main.stem.lower()
    groups = group_names(name for name in names if name.lower().startswith(stem))
    group = next((group for group in groups if group[0] == main.name), [main.name])
    return _completed([main.with_name(name) for name in group], names)[1:]


def _completed(group: list[Path], names: list[str]) -> list[Path]:
    """Add the companions that a header names under another stem, from its own folder only."""
    main = group[0]
    extension = split_name(main.name)[1]
    kind, present = KINDS[extension], {split_name(path.name)[1] for path in group}
    if extension not in _NAMING_HEADERS or present & set(kind.needs_one_of):
        return group
    try:
        _check_file(main, "The file")
        with main.open("rb") as file:
            head = file.read(1 << 16)
    except (OSError, RecordingError):
        return group
    listed = {name.lower(): name for name in names}
    for raw in _NAMED_FILE.findall(head):
        name = listed.get(re.split(r"[/\\]", decode_field(raw))[-1].lower(), "")
        if (found := split_name(name)[1]) in kind.companions and found not in present:
            group = [*group, main.with_name(name)]
            present.add(found)
    return group


def _file_names(folder: Path) -> list[str]:
    try:
        return [path.name for path in folder.iterdir()]
    except (OSError, ValueError):
        return []
