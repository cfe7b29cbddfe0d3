"""The words that label files use for seizures and for everything else."""

import re

_SEIZURE = r"sz|seiz|seizures?|ictal|crisi|crise|crisis|anfall|приступ"
_TYPE_CODES = r"(?:fn|gn|sp|cp|ab|tn|cn|tc|at|my)sz"
_ADJECTIVES = (
    r"(?:(?:focal|generali[sz]ed|absence|tonic|clonic|(?:sub)?clinical|eeg|electrographic|"
    r"epileptic)[ _-]+)*"
)
_SEIZURE_TYPE = re.compile(
    rf"sz[_-][\w-]+|{_TYPE_CODES}|{_ADJECTIVES}(?:{_SEIZURE})(?:[ _#-]*\d+)?"
)
_OTHER_TYPE = re.compile(
    r"bckg|background|none|normal|(?:no|non)[ _-]?(?:sz|seizures?)|seizure[ _-]free|"
    r"(?:inter|pre|post)[ _-]?ictal|art[ei]facts?|spikes?|sleep|awake|eyes[ _-](?:open|closed)"
)
_NO_SEIZURES = re.compile(r"bckg|no[ _-]seizures|seizure[ _-]free")
_MENTION = re.compile(rf"(?<![^\W\d_])(?:{_SEIZURE})(?![^\W\d_])")


def is_seizure(text: str) -> bool:
    return _SEIZURE_TYPE.fullmatch(text.strip().casefold()) is not None


def is_other_event(text: str) -> bool:
    return _OTHER_TYPE.fullmatch(text.strip().casefold()) is not None


def says_seizure_free(text: str) -> bool:
    return _NO_SEIZURES.fullmatch(text.strip().casefold()) is not None


def mentions_seizure(text: str) -> bool:
    return _MENTION.search(text.casefold()) is not None and not is_other_event(text)
