"""`ictascan train` on simulated people, and its models in `detect` and `evaluate`."""

import hashlib
import json
import subprocess
import sys
from pathlib import Path

import pytest

from ictascan._analysis.detection.forest import FEATURES
from ictascan._analysis.detection.network import Network
from ictascan._analysis.models import read_model
from ictascan._learning.training import forest_recipe
from ictascan_services.cli.main import main
from tests.support.labelled_corpus import write_patient

CREDIT = "Simulated ward, for tests"
WINDOW_MODEL = Path(__file__).parents[2] / "analysis/detection/frozen/compact_v1.onnx"
BRIEFLY = {
    "compact": ("--epochs", 2),
    "resnet18": ("--epochs", 3),
    "forest": ("--folds", 2),
}


def run(*words):
    return main([str(word) for word in words])


def record_of(model):
    return json.loads(model.with_suffix(".json").read_text())


@pytest.fixture(scope="module")
def models(ward, cache):
    paths = {kind: ward.parent / f"{kind}.onnx" for kind in BRIEFLY}
    for kind, path in paths.items():
        flags = ("--kind", kind, *BRIEFLY[kind], "--credit", CREDIT, "--cache", cache)
        assert run("train", ward, "--out", path, *flags) == 0
    return paths


@pytest.mark.parametrize("kind", BRIEFLY)
def test_does_a_trained_model_find_a_new_patients_seizure(models, stranger, kind, tmp_path):
    assert record_of(models[kind])["held_out"]["overall"]["window_auroc"] > 0.9
    flags = ("--model", models[kind], "--method", "forest" if kind == "forest" else "cnn")
    assert run("detect", stranger, "--out", tmp_path, *flags) == 0
    report = json.loads((tmp_path / stranger.stem / "report.json").read_text())
    assert report["model"] == record_of(models[kind])["model"]
    assert any(
        e["onset_s"] < 180 and e["onset_s"] + e["duration_s"] > 120 for e in report["events"]
    )
    assert sum(event["duration_s"] for event in report["events"]) <= 180


@pytest.mark.parametrize("kind", BRIEFLY)
def test_a_model_tells_where_it_came_from_and_names_nobody(models, ward, kind):
    model_bytes = models[kind].read_bytes()
    provenance = Network(model_bytes).card.provenance
    assert provenance["credit"] == [CREDIT]
    assert provenance["data"] == {"people": 5, "recordings": 5, "seizures": 8, "hours": 1.467}
    assert b"sub-0" not in model_bytes
    assert ward.parent.name.encode() not in model_bytes


def test_resnet_keeps_the_epoch_of_lowest_validation_loss(models):
    provenance = record_of(models["resnet18"])["provenance"]
    losses = [epoch["validation"] for epoch in provenance["losses"]]
    assert provenance["kept_epoch"] == 1 + losses.index(min(losses))


def test_resnet_rejects_a_recording_without_its_channels(models, tmp_path, capsys):
    path = write_patient(tmp_path, 1, 1, [], electrodes=("F7", "T7", "P7", "Fp1"))
    assert run("detect", path, "--out", tmp_path / "out", "--model", models["resnet18"]) == 1
    assert "channels that the recording lacks" in capsys.readouterr().out


def test_the_forest_ranks_its_six_features_and_folds_cover_everyone(models):
    record = record_of(models["forest"])
    importances = record["provenance"]["importances"]
    assert tuple(importances) == FEATURES
    assert sum(importances.values()) == pytest.approx(1)
    for figures in (record["held_out"]["overall"], record["nested"]["overall"]):
        assert (figures["people"], figures["seizures"]) == (5, 8)


def test_no_fold_is_fitted_on_the_people_it_is_scored_on(ward, cache, tmp_path, monkeypatch):
    fitted_on, fit = [], forest_recipe.fit

    def watched(training, validation, options):
        fitted_on.append({clip.patient for clip in (*training, *validation)})
        return fit(training, validation, options)

    monkeypatch.setattr(forest_recipe, "fit", watched)
    flags = ("--kind", "forest", "--folds", 2, "--threshold", 0.4, "--cache", cache)
    assert run("train", ward, "--out", tmp_path / "m.onnx", *flags) == 0
    everyone, first, second = fitted_on
    assert (first & second, first | second, len(everyone)) == (set(), everyone, 5)
    assert Network((tmp_path / "m.onnx").read_bytes()).card.event_rule.threshold == 0.4


def test_the_forest_needs_no_pytorch_and_comes_out_the_same_again(models, ward, tmp_path):
    code = "import sys; from ictascan_services.cli.main import main; main(); print(*sys.modules)"
    flags = ["--kind", "forest", "--folds", "2", "--credit", CREDIT, "--out", tmp_path / "m.onnx"]
    command = [sys.executable, "-c", code, "train", ward, *flags]
    assert "torch" not in subprocess.check_output(command, text=True).split()
    assert (tmp_path / "m.onnx").read_bytes() == models["forest"].read_bytes()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["m.json", "m.onnx"]


def test_folds_side_by_side_give_the_same_model(models, ward, cache, tmp_path):
    flags = ("--kind", "forest", "--folds", 2, "--jobs", 2, "--credit", CREDIT, "--cache", cache)
    assert run("train", ward, "--out", tmp_path / "m.onnx", *flags) == 0
    assert (tmp_path / "m.onnx").read_bytes() == models["forest"].read_bytes()


def test_can_i_fine_tune_the_shipped_network_on_my_false_alarms(ward, cache, tmp_path):
    flags = ("--fine-tune", "--mine-negatives", "--epochs", 1, "--cache", cache)
    assert run("train", ward, "--out", tmp_path / "m.onnx", *flags) == 0
    record, shipped = record_of(tmp_path / "m.onnx"), read_model(None)
    assert record["provenance"]["fine_tuned_from"] == hashlib.sha256(shipped).hexdigest()
    assert record["provenance"]["credit"] == Network(shipped).card.provenance.get("credit", [])
    tuned, before = Network((tmp_path / "m.onnx").read_bytes()), Network(shipped)
    assert len(tuned.peer_files()) == len(before.peer_files()) == 2
    assert set(tuned.peer_files()).isdisjoint(before.peer_files())
    assert tuned.quick is not tuned
    assert record["held_out"]["overall"]["recall"] == 1


def test_evaluate_warns_of_patients_that_the_model_was_trained_on(models, ward, stranger, capsys):
    assert run("evaluate", stranger, "--model", models["forest"]) == 0
    assert "trained or tuned" not in capsys.readouterr().out
    assert (
        run("evaluate", stranger, ward / "sub-05", "--compare", f"forest={models['forest']}") == 0
    )
    assert "trained or tuned on 1 of 2 patients" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--folds", 6], "6 folds need as many people"),
        (["--kind", "forest", "--mine-negatives"], "for networks"),
        (["--kind", "resnet18", "--fine-tune"], "of the kind compact"),
        (["--kind", "resnet18", "--channels", "Fz-Cz"], "No recording has all of Fz-Cz"),
        (["--model", "old.onnx"], "for --fine-tune"),
        (["--threshold", 0.5, "--false-events-per-hour", 1], "not both"),
        (["--out", "model.json"], "ends in .onnx"),
    ],
)
def test_a_wrong_request_names_its_cause(ward, cache, tmp_path, words, cause, capsys):
    assert run("train", ward, "--out", tmp_path / "m.onnx", "--cache", cache, *words) == 2
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_is_fine_tuning_a_network_without_context_answered_with_the_shipped_one(
    ward, cache, tmp_path
):
    flags = ("--fine-tune", "--model", WINDOW_MODEL, "--epochs", 1, "--cache", cache)
    assert run("train", ward, "--out", tmp_path / "m.onnx", *flags) == 0
    record = record_of(tmp_path / "m.onnx")
    assert record["provenance"]["fine_tuned_from"] == hashlib.sha256(read_model(None)).hexdigest()
    assert any("shipped one was fine-tuned instead" in line for line in record["warnings"])


def test_a_network_without_the_measure_of_discharges_can_be_fine_tuned(ward, cache, tmp_path):
    earlier = WINDOW_MODEL.with_name("compact_v2.onnx")
    flags = ("--fine-tune", "--model", earlier, "--epochs", 1, "--cache", cache)
    assert run("train", ward, "--out", tmp_path / "m.onnx", *flags) == 0
    record = record_of(tmp_path / "m.onnx")
    digest = hashlib.sha256(earlier.read_bytes()).hexdigest()
    assert record["provenance"]["fine_tuned_from"] == digest
    assert record["held_out"]["overall"]["recall"] == 1
