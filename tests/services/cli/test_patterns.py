"""`ictascan learn`, and searching with what it wrote."""

import hashlib
import json
import shutil
import subprocess
import sys
from contextlib import nullcontext

import pytest

import ictascan
from ictascan._analysis.patterns.pattern import read_pattern
from ictascan._base.settings.settings import Settings
from ictascan._storage import keys
from ictascan_services.cli.main import main
from ictascan_services.local.batch import run_batch
from tests.support.patient import BLIND, night, seizure, span
from tests.support.pipeline import overlaps

SEIZURE = [(100, 40, "sz")]


def run(*words):
    return main(list(map(str, words)))


def named(path, patient):
    with path.open("r+b") as file:
        file.seek(8)
        file.write(patient.ljust(80).encode())
    return path


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    path = night(tmp_path_factory.mktemp("first") / "first.edf", seizure(100), rows=SEIZURE)
    return named(path, "MRN90210817 F 02-MAY-1951 Familyname")


@pytest.fixture(scope="module")
def second(tmp_path_factory):
    path = tmp_path_factory.mktemp("second") / "second.edf"
    return night(path, seizure(60), seizure(200, "T8"), seed=2, rows=[(60, 40, "sz")])


@pytest.fixture(scope="module")
def pattern(first):
    assert run("learn", first, "--out", first.with_name("pattern.json")) == 0
    return first.with_name("pattern.json")


def test_a_pattern_finds_what_the_model_misses_and_every_output_says_so(
    second, pattern, tmp_path, capsys
):
    assert run("detect", second, "--out", tmp_path, "--pattern", pattern, "--threshold", BLIND) == 0
    sha256, folder = hashlib.sha256(pattern.read_bytes()).hexdigest(), tmp_path / "second"
    report = ictascan.Report.model_validate_json((folder / "report.json").read_bytes())
    [event] = [one for one in report.events if one.source == "pattern"]
    assert overlaps(event, span(70, 20))
    assert (report.pattern.sha256, report.pattern.refusal) == (sha256, None)
    said, fhir = capsys.readouterr().out, (folder / "fhir.json").read_text()
    for text in (said, fhir, (folder / "report.html").read_text()):
        assert f"pattern {sha256[:12]} added 1 event" in text
    assert "* found by the pattern" in said
    assert sha256 in fhir and '"valueString": "patient\'s pattern"' in fhir


def test_the_models_events_stay_and_those_like_rejected_ones_are_marked(second, tmp_path):
    earlier = night(tmp_path / "a.edf", seizure(20), seizure(120, "T8"), seizure(220), seed=3)
    verdicts = tmp_path / "verdicts.csv"
    verdicts.write_text(
        "onset,duration,verdict\n20,40,accepted\n120,40,rejected\n220,40,unreviewed"
    )
    assert run("learn", earlier, "--labels", verdicts, "--out", tmp_path / "p.json") == 0
    assert read_pattern((tmp_path / "p.json").read_bytes()).seizures == 1
    plain = ictascan.detect(second, threshold=0.3)
    own = ictascan.detect(second, threshold=0.3, pattern=tmp_path / "p.json", out=tmp_path)
    added = {"pattern_likeness", "like_rejected"}
    assert [one.model_dump(exclude=added) for one in own.events] == [
        one.model_dump(exclude=added) for one in plain.events
    ]
    assert [one.like_rejected for one in own.events] == [False, True]
    assert own.study_id != plain.study_id and plain.pattern is None


def test_a_pattern_that_cannot_apply_costs_no_event(pattern, tmp_path, capsys):
    right = night(
        tmp_path / "a.edf", seizure(40, "T8"), duration_s=120, electrodes=("F8", "T8", "P8")
    )
    assert run("detect", right, "--out", tmp_path, "--pattern", pattern, "--threshold", 0.3) == 1
    report = json.loads((tmp_path / "a/report.json").read_text())
    assert report["status"] == "analysed" and report["events"]
    assert "T7" in report["pattern"]["refusal"]
    assert report["pattern"]["refusal"] in capsys.readouterr().out
    assert "could not be applied" in (tmp_path / "a/fhir.json").read_text()


def test_wrong_use_is_told_before_any_work(second, pattern, tmp_path, capsys):
    (tmp_path / "cut.json").write_bytes(pattern.read_bytes()[:900])
    for words, cause in (
        ([tmp_path / "cut.json"], "not a whole file"),
        ([tmp_path / "absent.json"], "cannot be read"),
        ([second], "pattern is not"),
        ([pattern, "--method", "ocsvm"], "has none"),
    ):
        for command in ("detect", "review", "evaluate"):
            assert run(command, second, "--out", tmp_path / "out", "--pattern", *words) == 2
            assert cause in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_evaluate_scores_with_the_pattern(second, pattern, capsys):
    assert run("evaluate", second, "--pattern", pattern, "--threshold", BLIND) == 0
    assert "1/1" in capsys.readouterr().out


def test_review_searches_again_with_a_pattern_unless_there_are_verdicts(pattern, tmp_path):
    path = night(tmp_path / "a.edf", duration_s=30)

    def opened(own):
        def watch(_):
            return nullcontext(lambda *_: None)

        return run_batch([path], False, Settings(), tmp_path, watch, id, True, own)[0].report

    own = read_pattern(pattern.read_bytes())
    assert opened(None).pattern is None
    searched = opened(own)
    assert searched.pattern.sha256 == own.sha256
    (tmp_path / keys.reviews(searched.study_id)).mkdir(parents=True)
    assert opened(own.model_copy(update={"seizures": 9})) == opened(None) == searched


def test_the_pattern_is_small_nameless_and_needs_no_pytorch(first, pattern, tmp_path):
    script = (
        "from ictascan_services.cli.main import *; assert not main() and 'torch' not in sys.modules"
    )
    subprocess.run(
        [sys.executable, "-c", script, "learn", first, "--out", tmp_path / "p"], check=True
    )
    content = (tmp_path / "p").read_bytes()
    assert content == pattern.read_bytes() and len(content) < 50_000
    assert not any(word in content for word in (b"Familyname", b"90210817", b"first"))


def test_bare_clips_and_background_clips_in_two_folders_make_a_pattern(second, tmp_path, capsys):
    ictal = night(tmp_path / "ictal/a.edf", seizure(0), duration_s=40, rows=[(0, 40, "sz")])
    calm = night(tmp_path / "calm/b.edf", seed=4, duration_s=60, rows=[(0, 60, "bckg")])
    out = tmp_path / "p.json"
    assert run("learn", ictal, "--out", out) == 1
    assert "outside the seizures" in capsys.readouterr().err
    assert run("learn", calm, "--out", out) == 2
    assert not out.exists()
    assert run("learn", ictal.parent, calm.parent, "--out", out) == 0
    events = ictascan.detect(second, pattern=out, threshold=BLIND).events
    assert any(one.source == "pattern" and overlaps(one, span(70, 20)) for one in events)


@pytest.mark.parametrize(
    ("names", "header", "column", "status"),
    [
        (("sub-01_eeg", "sub-02_eeg"), "X", ("", ""), 2),
        (("a", "b"), "MRN1 M 01-JAN-1960 Other", ("", ""), 2),
        (("a", "b"), "X", ("one", "two"), 2),
        (("sub-01_eeg", "sub-02_eeg"), "MRN1", ("one", "one"), 0),
    ],
)
def test_several_patients_are_refused(first, tmp_path, capsys, names, header, column, status):
    paths = [shutil.copy(first, tmp_path / f"{name}.edf") for name in names]
    named(paths[1], header)
    rows = [f"{name}.edf,100,40,{own}" for name, own in zip(names, column, strict=True)]
    (tmp_path / "labels.csv").write_text("\n".join(["file,onset,duration,patient", *rows]))
    words = ("--labels", tmp_path / "labels.csv", "--out", tmp_path / "p.json")
    assert run("learn", *paths, *words) == status
    assert ("one patient's" in capsys.readouterr().err) == bool(status)


def test_learn_replaces_no_other_kind_of_file(first):
    before = first.read_bytes()
    assert run("learn", first, "--out", first) == 2
    assert first.read_bytes() == before
