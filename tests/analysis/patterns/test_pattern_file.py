"""version_1.json is a pattern as users have stored it. It must never be written again."""

import hashlib
import json
from pathlib import Path

import pytest

from ictascan._analysis.patterns.likeness import likeness
from ictascan._analysis.patterns.pattern import MOST_PATTERN_BYTES, read_pattern
from ictascan._analysis.patterns.similar import peaks
from ictascan._base.errors import UsageError
from ictascan._pipeline.pattern_use import checked_pattern
from tests.support.patient import course

FROZEN = Path(__file__).with_name("version_1.json").read_bytes()
FIELDS = json.loads(FROZEN)


def test_version_1_keeps_its_hash_and_finds_its_seizures():
    pattern, night = read_pattern(FROZEN), course([500], artefacts=[1000], seed=5)
    assert pattern.sha256 == hashlib.sha256(FROZEN).hexdigest()
    [found] = peaks(night, likeness(pattern, night).to_seizures, 0.7, 10)
    assert (found.onset_s, found.duration_s) == (500, 40)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_editor_that_saves_it_again_changes_nothing(tmp_path, encoding):
    path = tmp_path / "pattern.json"
    path.write_text(json.dumps(FIELDS, indent=1, sort_keys=True), encoding, newline="\r\n")
    assert checked_pattern(path).to_bytes() == FROZEN


def changed(**fields):
    return json.dumps(FIELDS | fields).encode()


FAULTS = {
    "empty": (b"", "not a whole file"),
    "cut": (FROZEN[:-200], "not a whole file"),
    "a list": (b"[]", "not a whole file"),
    "nested": (b"[" * 100_000, "not a whole file"),
    "a report": (b'{"schema_version": 1}', "not a whole file"),
    "later": (changed(format_version=2, weights="other"), "later format version"),
    "no version": (changed(format_version=None), "damaged"),
    "a channel short": (changed(channels=FIELDS["channels"][1:]), "damaged"),
    "no examples": (changed(examples_db=[]), "damaged"),
    "no spread": (changed(spread_db=[[0] * 12] * 8), "damaged"),
    "not a number": (changed(weights=[[float("nan")] * 12] * 8), "damaged"),
    "too large": (FROZEN.ljust(MOST_PATTERN_BYTES + 1), "limit of 8 MB"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_file_is_refused_with_the_cause(fault):
    content, cause = FAULTS[fault]
    with pytest.raises(UsageError, match=cause):
        read_pattern(content)
