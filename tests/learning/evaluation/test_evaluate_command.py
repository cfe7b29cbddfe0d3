import csv
import json
import shutil
from pathlib import Path

import pytest

from ictascan._base.settings.analysis import AnalysisSettings
from ictascan._learning.evaluation.cases import find_cases
from ictascan._learning.evaluation.results import Evaluation
from ictascan._learning.evaluation.trials import stored_trials
from ictascan_services.cli.main import main
from tests.support.labelled_corpus import write_patient


def run(*words):
    return main([str(word) for word in (*words, "--threads", 1)])


def evaluation_in(folder):
    return Evaluation.model_validate_json((folder / "evaluation.json").read_bytes())


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines(), delimiter="\t"))


@pytest.fixture(scope="module")
def ward(tmp_path_factory):
    folder = tmp_path_factory.mktemp("evaluate") / "ward"
    for number in (1, 2):
        write_patient(folder, number, 21, [600], electrodes=("F7", "T7", "P7"))
    return folder


@pytest.fixture(scope="module")
def detected(ward):
    assert run("detect", ward, "--out", ward.parent / "detected") == 0
    return ward.parent / "detected"


@pytest.fixture(scope="module")
def compared(ward, detected):
    out = ward.parent / "scores"
    methods = ("--results", detected, "--compare", "two-stage", "--compare", "karpov2022")
    assert run("evaluate", ward, *methods, "--out", out) == 0
    return out


def test_can_i_see_the_methods_side_by_side(compared):
    methods = evaluation_in(compared).methods
    assert [method.name for method in methods] == ["two-stage", "two-stage 2", "karpov2022"]
    assert methods[2].settings["share"] == 0.005
    for method in methods:
        for summary in method.scores.values():
            assert (summary.pooled.counts.found, summary.pooled.counts.hours) == (2, 0.7)


def test_stored_results_score_the_same_as_a_fresh_run(compared):
    stored, fresh, _ = evaluation_in(compared).methods
    assert stored.scores == fresh.scores


def test_the_tables_and_plots_hold_the_sweep_and_every_patient(compared):
    assert len(rows_of(compared / "patients.tsv")) == 3 * 2 * 2
    assert len(rows_of(compared / "sweep.tsv")) == 2 * 8 * 2
    assert len(rows_of(compared / "sweep-tests.tsv")) == 2 * (7 + 7 + 8)
    for name in ("methods", "patients", "sweep"):
        assert (compared / f"{name}.png").read_bytes().startswith(b"\x89PNG")


def test_only_the_key_names_patients_and_files(compared):
    assert [path.name for path in compared.iterdir() if b"sub-0" in path.read_bytes()] == [
        "key.tsv"
    ]


def test_which_seizures_were_missed_by_my_own_labels(ward, detected, tmp_path):
    (tmp_path / "mine.csv").write_text("onset;duration\n100;20\n")
    recording, results = next(ward.rglob("sub-01*.edf")), detected / "sub-01_eeg"
    labels = ("--labels", tmp_path / "mine.csv")
    assert run("evaluate", recording, *labels, "--results", results, "--out", tmp_path) == 0
    mistakes = [(row["kind"], float(row["onset_s"])) for row in rows_of(tmp_path / "mistakes.tsv")]
    assert mistakes[0] == ("missed", 100)
    assert ("false_alarm", pytest.approx(600, abs=30)) in mistakes


@pytest.mark.parametrize(("verdict", "false"), [("rejected", True), ("unreviewed", False)])
def test_is_an_event_that_i_have_not_reviewed_yet_a_false_alarm(
    ward, detected, tmp_path, verdict, false
):
    labels, recording = tmp_path / "verdicts.tsv", next(ward.rglob("sub-01*.edf"))
    labels.write_text(f"onset\tduration\tverdict\n100\t20\taccepted\n600\t60\t{verdict}\n")
    settings = AnalysisSettings()
    cases, _ = find_cases([recording], labels, settings, print, keep_unreviewed=True)
    outcome = stored_trials(cases, detected, settings)[0].outcome
    assert any(abs(span.onset_s - 600) < 30 for span in outcome.detections) == false
    assert outcome.analysed_s == (1260 if false else 1200)


def test_does_a_rejected_recording_flatter_the_score(ward, detected, tmp_path, capsys):
    results = shutil.copytree(detected, tmp_path / "results")
    path = results / "sub-02_eeg" / "report.json"
    path.write_text(json.dumps({**json.loads(path.read_text()), "status": "rejected"}))
    assert run("evaluate", ward, "--results", results) == 1
    shown = capsys.readouterr().out
    assert "1/2" in shown
    assert "count as missed" in shown


def test_are_the_results_of_another_recording_scored(detected, tmp_path, capsys):
    write_patient(tmp_path, 1, 1, [], electrodes=("F7", "T7"))
    assert run("evaluate", tmp_path, "--results", detected) == 2
    assert "is of 1260 s, but the recording lasts 60 s" in capsys.readouterr().err


def test_are_recordings_of_one_name_and_length_told_apart(tmp_path, capsys):
    for seed, bed in enumerate("ab"):
        write_patient(tmp_path / "ward" / bed, 1, 1, [], electrodes=("F7", "T7"), seed=seed)
    assert run("detect", tmp_path / "ward", "--out", tmp_path / "out") == 0
    assert run("evaluate", tmp_path / "ward", "--results", tmp_path / "out") == 0
    shutil.rmtree(tmp_path / "out" / "sub-01_eeg-2")
    assert run("evaluate", tmp_path / "ward" / "b", "--results", tmp_path / "out") == 2
    assert "is of another recording" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--compare", "svm"], "takes one of two-stage"),
        (["--compare", "forest"], "needs a forest"),
        (["--compare", "cnn", "--method", "ocsvm"], "a --compare of its own"),
        (["--results", "nowhere"], "no result for sub-01_eeg.edf"),
        (["nowhere"], "no recording at nowhere"),
    ],
)
def test_a_wrong_request_names_its_cause(ward, words, cause, capsys):
    assert run("evaluate", ward, *words) == 2
    assert cause in capsys.readouterr().err


def test_an_evaluation_of_the_first_release_still_opens():
    (method,) = evaluation_in(Path(__file__).parent / "frozen").methods
    assert method.scores["szcore"].pooled.counts.found == 1
