"""What a channel's label means."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from ictascan._base.errors import RecordingError
from ictascan._recordings.electrodes import EARS, electrode_name

_LOOKALIKES = str.maketrans("АВЕКМНОРСТ–−", "ABEKMHOPCT--")  # noqa: RUF001
_EEG_PREFIX = re.compile(r"(?:EEG|ЭЭГ)[\s_:.-]*")
_OTHER_KINDS = {
    "ECG": "E[CK]G|ЭKГ|HR|PULSE|HEART",
    "EOG": "[HVLRI]?EOG|ЭOГ|LOC|ROC|EYE",
    "EMG": "EMG|ЭMГ|CHIN|LEG",
    "oximetry": "S[AP][O0]2|PLETH|OSAT",
    "breathing": "RESP|(?:AIR)?FLOW|THOR|ABD|CHEST|SNORE|(?:ET)?CO2",
    "trigger or marker": "D?TRIG|STATUS|STI|EVENT|MARK|MK|PHO|DIG",
    "DC input": "DC",
    "temperature": "TEMP",
}
_OTHER_PATTERNS = {kind: re.compile(rf"(?<![^\W\d_])(?:{p})") for kind, p in _OTHER_KINDS.items()}
_INTRACRANIAL = re.compile(r"\b(?:SEEG|ECOG|IEEG)\b")
_ZERO_FOR_O = {"01": "O1", "02": "O2", "0Z": "OZ"}
_SMALLEST_NET = 32
_LEAVE_OUT = ("", "-", "DROP")
UNKNOWN = "not a known scalp electrode"


@dataclass(frozen=True)
class Lead:
    """A scalp electrode against a reference, which is "" for the recording's common one."""

    electrode: str
    reference: str = ""
    inverted: bool = False
    """The file holds the reference less the electrode."""
    zero_for_o: bool = False


@dataclass(frozen=True)
class Unplaced:
    """EEG from an unknown place on the scalp."""

    name: str
    asked_for: bool = False


@dataclass(frozen=True)
class Unused:
    reason: str


Meaning = Lead | Unplaced | Unused


def parse_labels(labels: Sequence[str], channel_map: Mapping[str, str]) -> list[Meaning]:
    """Parse a file's labels together, as `C3` among `C1` to `C32` is a contact, not a place."""
    mapped = {map_key(label): target for label, target in channel_map.items()}
    firsts = [(_words(label) or [""])[0] for label in labels]
    numbers: dict[str, set[int]] = defaultdict(set)
    for first in firsts:
        if match := re.fullmatch(r"([A-Z]*)([0-9]{1,4})", first):
            numbers[match[1]].add(int(match[2]))
    series = {prefix for prefix, seen in numbers.items() if {9, 10, 11, 12} <= seen and prefix}
    zero_is_o = "03" not in firsts and any(map(electrode_name, firsts))

    def parse(label: str, first: str) -> Meaning:
        if map_key(label) in mapped:
            return _parse_target(label, mapped[map_key(label)])
        prefix = first.rstrip("0123456789")
        if prefix == "E" and len(numbers["E"]) >= _SMALLEST_NET:
            return Unplaced(label)
        if prefix in series and electrode_name(first):
            return Unused("a numbered contact, not a 10-20 place")
        return parse_label(label, zero_is_o=zero_is_o)

    return [parse(label, first) for label, first in zip(labels, firsts, strict=True)]


def parse_label(label: str, *, zero_is_o: bool = True) -> Meaning:
    text, words = _upper(label), _words(label)
    if not any(char.isalnum() for char in text):
        return Unused("a dummy channel")
    if _INTRACRANIAL.search(text):
        return Unused("intracranial, not scalp EEG")
    for kind, pattern in _OTHER_PATTERNS.items():
        if pattern.search(text):
            return Unused(f"not EEG ({kind})")
    fixed = [_ZERO_FOR_O.get(word, word) for word in words] if zero_is_o else words
    if lead := _lead(fixed):
        return replace(lead, zero_for_o=fixed != words)
    if words and words[0] in EARS:
        return Unused("an ear or mastoid reference")
    if _EEG_PREFIX.match(text) and (not words or re.fullmatch(r"(CH)?[0-9]+|SEC|CH", words[0])):
        return Unplaced(label)
    return Unused(UNKNOWN)


def map_key(label: str) -> str:
    return " ".join(label.casefold().split())


def _parse_target(label: str, target: str) -> Meaning:
    if target.strip().upper() in _LEAVE_OUT:
        return Unused("left out by the channel map")
    meaning = parse_label(target)
    if isinstance(meaning, Unplaced):
        return Unplaced(label, asked_for=True)
    if meaning == Unused(UNKNOWN):
        raise RecordingError(
            f"The setting `channel_map` names `{target}`, which is not an electrode such as Fp1, "
            "a pair such as Fp1-F7, `EEG` or `drop`."
        )
    return meaning


def _lead(words: list[str]) -> Lead | None:
    if not words:
        return None
    first, *rest = words
    second = electrode_name(rest[0]) if rest else None
    if electrode := electrode_name(first):
        reference = second or "".join(word for word in rest if word != "REF")
        # MNE numbers duplicate labels `-0`, `-1`; that is no part of the reference.
        reference = reference if second else re.sub(r"^[0-9]$", "", reference)
        return Lead(electrode, reference) if reference != electrode else None
    if first in EARS and second:
        return Lead(second, first, inverted=True)
    return None


def _upper(label: str) -> str:
    return label.upper().translate(_LOOKALIKES).strip()


def _words(label: str) -> list[str]:
    text = _upper(label).removeprefix("POL ")
    if prefix := _EEG_PREFIX.match(text):
        text = text[prefix.end() :]
    words = [word for word in re.split(r"[\s_:./()\[\],+-]+", text) if word and word != "EEG"]
    return [*_unglued(words[0]), *words[1:]] if words else []


def _unglued(word: str) -> list[str]:
    """Split `C3A2` or `FP1F7`."""
    match = re.fullmatch(r"([A-Z]{1,2}(?:10|[1-9Z]))([A-Z]{1,3}(?:10|[1-9Z])?)", word)
    if match and (match[2] in EARS or match[2] in ("REF", "AVG") or electrode_name(match[2])):
        return [match[1], match[2]]
    return [word]
