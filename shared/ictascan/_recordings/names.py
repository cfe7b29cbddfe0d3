"""Which files make up a recording, judged by their names alone."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

NEUTRAL_STEM = "recording"


@dataclass(frozen=True)
class Kind:
    title: str
    reader: str
    """Its module in `formats`."""
    companions: tuple[str, ...] = ()
    needs_one_of: tuple[str, ...] = ()


# By the main file's extension. BrainVision precedes Nihon Kohden, as both use `.eeg`.
KINDS = {
    ".edf": Kind("EDF", "edf"),
    ".rec": Kind("EDF", "edf"),
    ".bdf": Kind("BDF", "edf"),
    ".trc": Kind("Micromed", "micromed"),
    ".vhdr": Kind("BrainVision", "brainvision", (".eeg", ".dat", ".vmrk"), (".eeg", ".dat")),
    ".lay": Kind("Persyst", "persyst", (".dat",), (".dat",)),
    ".data": Kind("Nicolet", "nicolet", (".head",), (".head",)),
    ".set": Kind("EEGLAB", "eeglab", (".fdt",)),
    ".fif": Kind("FIF", "fif"),
    ".eeg": Kind("Nihon Kohden", "nihon_kohden", (".21e", ".pnt", ".log")),
}
COMPANIONS = frozenset(extension for kind in KINDS.values() for extension in kind.companions)

# MNE continues `a.fif` in `a-1.fif`; BIDS continues `a_split-01_eeg.fif` in `a_split-02_eeg.fif`.
_BIDS_PART = re.compile(r"(.*_split-)([0-9]{1,4})(_[^_]*)")
_MNE_PART = re.compile(r"(.*)-([1-9][0-9]{0,3})")


def split_name(file_name: str) -> tuple[str, str]:
    """Return the stem and the extension in lower case."""
    stem, dot, extension = file_name.rpartition(".")
    return (stem, dot + extension.lower()) if dot else (file_name, "")


def neutral_name(file_name: str) -> str | None:
    """Return the name to store a file under, or None if it is no part of a recording."""
    stem, extension = split_name(re.split(r"[/\\]", file_name)[-1])
    if not stem or stem.startswith(".") or not (extension in KINDS or extension in COMPANIONS):
        return None
    part = fif_part(stem)[1] if extension == ".fif" else 0
    return f"{NEUTRAL_STEM}-{part}.fif" if part else NEUTRAL_STEM + extension


def fif_part(stem: str) -> tuple[str, int]:
    """Return the stem of the first part of a split FIF file, and this part's number from 0."""
    if (match := _BIDS_PART.fullmatch(stem)) and int(match[2]):
        return f"{match[1]}{1:0{len(match[2])}}{match[3]}", int(match[2]) - 1
    if match := _MNE_PART.fullmatch(stem):
        return match[1], int(match[2])
    return stem, 0


def group_names(names: Iterable[str]) -> list[list[str]]:
    """Group a folder's file names into recordings, main file first; pass over the others."""
    by_stem: dict[str, list[str]] = defaultdict(list)
    for name in sorted(set(names)):
        if neutral_name(name):
            by_stem[split_name(name)[0].lower()].append(name)
    groups = [group for same_stem in by_stem.values() for group in _group_one_stem(same_stem)]
    return _join_fif_parts(sorted(groups))


def _group_one_stem(names: list[str]) -> list[list[str]]:
    groups: list[list[str]] = []
    for extension, kind in KINDS.items():
        for main in _with_extension(names, extension):
            if any(main in group for group in groups):
                continue
            group, stem = [main], split_name(main)[0]
            for wanted in kind.companions:
                if wanted in kind.needs_one_of and len(group) > 1:
                    continue
                found = _with_extension(names, wanted)
                group += sorted(found, key=lambda name: not name.startswith(stem))[:1]
            groups.append(group)
    return groups


def _with_extension(names: list[str], extension: str) -> list[str]:
    return [name for name in names if split_name(name)[1] == extension]


def _join_fif_parts(groups: list[list[str]]) -> list[list[str]]:
    fifs = {split_name(g[0])[0]: g for g in groups if split_name(g[0])[1] == ".fif"}
    for stem in sorted(fifs, key=fif_part):
        first, part = fif_part(stem)
        if part and first != stem and len(fifs.get(first, ())) == part:
            fifs[first].append(fifs[stem].pop())
    return [group for group in groups if group]
