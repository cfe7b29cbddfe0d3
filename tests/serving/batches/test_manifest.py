import pytest

from ictascan._base.errors import UsageError
from ictascan._serving.batches.manifest import ListedStudy, read_manifest

EXPECTED = [
    ListedStudy("007", ["ward/a.edf", "ward/Zoë b.edf"]),
    ListedStudy("2041", ["c.edf"]),
    ListedStudy(None, ["d.edf"]),
    ListedStudy(None, ["e.edf"]),
]
TABLE = "reference,path\n007,ward/a.edf\n2041,c.edf\n007,ward/Zoë b.edf\n,d.edf\n,e.edf\n"
JSON = """[{"reference": "007", "paths": ["ward/a.edf", "ward\\\\Zoë b.edf"]},
{"reference": 2041, "path": "c.edf", "ward": 3},
{"reference": null, "path": "d.edf"}, {"Reference": "", "Path": "e.edf"}]"""


@pytest.mark.parametrize(
    ("content", "suffix"),
    [
        (TABLE.encode(), ".csv"),
        (TABLE.replace(",", ";").replace("/", "\\").replace("\n", "\r\n").encode("cp1252"), ".CSV"),
        (f"Tonight\n\n{TABLE}".replace(",", "\t").encode("utf-16"), ".tsv"),
        (JSON.encode("utf-8-sig"), ".json"),
        (f'{{"studies": {JSON}}}'.encode("utf-16"), ".JSON"),
    ],
)
def test_does_a_manifest_mean_the_same_however_it_was_saved(content, suffix):
    assert read_manifest(content, suffix) == EXPECTED


@pytest.mark.parametrize(
    ("text", "suffix", "cause"),
    [
        ("refrence,path\nA,a.edf", ".csv", "no column `reference`"),
        ("reference,path\n", ".csv", "lists no study"),
        ("reference,path\nA,a.edf\nB,", ".csv", "Line 3 .* has no path"),
        ("reference,path\n1.23457E+11,a.edf", ".csv", "spreadsheet has rounded"),
        (f"reference,path\n{'x' * 201},a.edf", ".csv", "more than 200"),
        ('[{"path": "a.edf"}]', ".json", "no `reference`"),
        ('[{"reference": "A", "paths": []}]', ".json", "has no path"),
        ('[{"reference": "A", "path": "ward\\night.edf"}]', ".json", "control character"),
        ('[{"reference": 1.5, "path": "a.edf"}]', ".json", "no text"),
        ('[{"reference": "A", "path": "a.edf", "path": "b.edf"}]', ".json", "twice"),
        ('[\n{"reference": "A",}]', ".json", "Line 2 .* not JSON"),
        pytest.param("[" * 100_000, ".json", "too deeply", id="nested"),
        ("7", ".json", "list of studies"),
    ],
)
def test_am_i_told_what_is_wrong_with_a_manifest(text, suffix, cause):
    with pytest.raises(UsageError, match=cause):
        read_manifest(text.encode(), suffix)


@pytest.mark.parametrize(
    ("suffix", "content"),
    [
        (
            ".csv",
            "Ref;Path;Patient; Pseudonym \r\nA;a.edf;Name;007\r\nA;b.edf;Name;\r\nB;c.edf;Name;",
        ),
        (
            ".json",
            '[{"reference": "A", "paths": ["a.edf", "b.edf"], "pseudonym": "007"},'
            ' {"reference": "B", "path": "c.edf", "patient": "Name"}]',
        ),
    ],
)
def test_is_the_pseudonym_read_and_the_patient_not(suffix, content):
    studies = read_manifest(content.encode(), suffix)
    assert [(one.pseudonym, len(one.paths)) for one in studies] == [("007", 2), (None, 1)]


@pytest.mark.parametrize(("second", "cause"), [("P2", "second pseudonym"), ("1.2E+11", "rounded")])
def test_is_a_doubtful_pseudonym_refused(second, cause):
    with pytest.raises(UsageError, match=f"Line 3 .*{cause}"):
        read_manifest(f"reference,path,pseudonym\nA,a.edf,P1\nA,b.edf,{second}".encode(), ".csv")
