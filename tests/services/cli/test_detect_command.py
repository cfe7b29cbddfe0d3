import json
import shutil

import edfio
import numpy as np
import pytest

from ictascan._learning.simulation.recording import Episode, simulate
from ictascan_services.cli.main import main
from tests.support.pipeline import FEW_ELECTRODES, saved
from tests.support.real_data import real_data


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    plan = [Episode("generalised_seizure", 40, 40)]
    simulated = simulate(120, plan, seed=13, electrodes=FEW_ELECTRODES)
    return saved(simulated, tmp_path_factory.mktemp("in") / "night.edf")


def detect(*words):
    return main(["detect", *map(str, words)])


def report_in(folder):
    return json.loads((folder / "report.json").read_text())


def test_a_study_gets_its_files_and_a_table(recording, tmp_path, capsys):
    assert detect(recording, "--out", tmp_path) == 0
    assert {path.name for path in (tmp_path / "night").iterdir()} == {
        *("report.json", "events.tsv", "features.parquet", "windows.parquet"),
        *("report.html", "fhir.json", "annotations.edf"),
    }
    assert "night: 1 event in 0:02:00" in capsys.readouterr().out


def test_bad_inputs_are_rejected_and_the_rest_still_runs(recording, tmp_path, capsys):
    (tmp_path / "empty.edf").touch()
    (tmp_path / "nothing").mkdir()
    (tmp_path / "corrupt.edf").write_bytes(np.random.default_rng(0).bytes(9000))
    heart = edfio.EdfSignal(np.sin(np.arange(2560.0)), 128, label="ECG", physical_dimension="mV")
    edfio.Edf([heart]).write(tmp_path / "heart.edf")
    dead = simulate(30, seed=1, electrodes=("C3",))
    dead.signal_uv[:] = 0
    saved(dead, tmp_path / "dead.edf")
    causes = {
        "missing.edf": "does not exist",
        "empty.edf": "empty",
        "corrupt.edf": "EDF",
        "heart.edf": "EEG",
        "dead.edf": "flat",
        "nothing": "no recording",
    }

    assert detect(*(tmp_path / name for name in causes), recording, "--out", tmp_path / "out") == 1
    for name, cause in causes.items():
        report = report_in(tmp_path / "out" / name.removesuffix(".edf"))
        assert report["status"] == "rejected"
        assert cause in report["reason"]
    assert len(report_in(tmp_path / "out" / "night")["events"]) == 1
    assert "Traceback" not in "".join(capsys.readouterr())


@pytest.mark.parametrize(("duration_s", "status"), [(9, "too_short"), (10, "analysed")])
def test_ten_seconds_are_needed(tmp_path, duration_s, status):
    path = saved(simulate(duration_s, seed=1, electrodes=("C3",)), tmp_path / "a.edf")
    assert detect(path, "--out", tmp_path / "out") == 0
    assert report_in(tmp_path / "out" / "a")["status"] == status


def test_equal_stems_get_distinct_folders(recording, tmp_path):
    for name in ("a/night.edf", "b/Night.edf", "c/batch.csv.edf"):
        (tmp_path / "in" / name).parent.mkdir(parents=True)
        shutil.copy(recording, tmp_path / "in" / name)
    assert detect(tmp_path / "in", "--out", tmp_path / "out") == 0
    folders = {path.name for path in (tmp_path / "out").iterdir() if path.is_dir()}
    assert folders == {"night", "Night-2", "batch.csv-2"}


def test_a_second_run_takes_no_result_for_a_recording(recording, tmp_path):
    shutil.copy(recording, tmp_path)
    assert detect(tmp_path, "--out", tmp_path / "out") == 0
    assert detect(tmp_path, "--out", tmp_path / "out") == 0
    assert [path.name for path in (tmp_path / "out").iterdir() if path.is_dir()] == ["night"]


def test_replacing_reviewed_results_says_where_their_review_stays(recording, tmp_path, capsys):
    detect(recording, "--out", tmp_path)
    detect(recording, "--out", tmp_path, "--mains", "50")
    assert "unread" not in capsys.readouterr().out
    review = tmp_path / "reviews" / report_in(tmp_path / "night")["study_id"]
    review.mkdir(parents=True)
    detect(recording, "--out", tmp_path, "--mains", "60")
    assert f"stayin{review}." in "".join(capsys.readouterr().out.split())


def test_a_rejection_leaves_no_earlier_events_behind(recording, tmp_path, capsys):
    detect(recording, "--out", tmp_path)
    assert "replaced" not in capsys.readouterr().out
    detect(tmp_path / "night.edf", "--out", tmp_path)
    assert "replaced results of that name" in capsys.readouterr().out
    assert not (tmp_path / "night" / "windows.parquet").exists()
    assert report_in(tmp_path / "night")["events"] == []


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--method", "magic"], "`method`"),
        (["--method", "forest"], "needs a forest"),
        (["--model", __file__], "not an ONNX file"),
        (["--time-zone", "Mars/Olympus"], "IANA"),
    ],
)
def test_wrong_usage_exits_with_2(recording, tmp_path, capsys, words, cause):
    assert detect(recording, "--out", tmp_path, *words) == 2
    assert cause in capsys.readouterr().err


def test_the_demo_finds_what_it_planted(tmp_path, capsys):
    assert main(["demo", "--out", str(tmp_path), "--hours", "0.5"]) == 0
    assert "Found 3 of 3 simulated seizures, with 0 false events." in capsys.readouterr().out


def test_both_marked_seizures_of_a_real_patient_are_found(tmp_path):
    assert detect(real_data("eeg/siena-continuous"), "--out", tmp_path) == 0
    false_events = 0
    for run, (onset_s, end_s) in {"01": (1143, 1213), "02": (1220, 1274)}.items():
        [folder] = tmp_path.glob(f"*run-{run}_eeg")
        events = report_in(folder)["events"]
        hits = sum(onset_s - e["duration_s"] < e["onset_s"] < end_s for e in events)
        assert hits
        false_events += len(events) - hits
    assert false_events <= 1
