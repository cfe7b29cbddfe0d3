"""The parts of training that need no PyTorch: splits, the threshold, and refusals."""

import sys
from types import SimpleNamespace

import numpy as np
import pytest

from ictascan._base.errors import UsageError
from ictascan._learning.training.splits import hold_out, patient_folds
from ictascan._learning.training.thresholds import THRESHOLDS, choose_threshold, tally
from ictascan_services.cli.main import main
from tests.support.labelled_corpus import spans

CLIPS = [
    SimpleNamespace(dataset=dataset, patient=f"{dataset}/sub-{n}", seizures=spans((0, 9))[:ill])
    for dataset, people, had_one in (("a", 8, 1), ("b", 4, 1), ("c", 12, 0))
    for n in range(people)
    for ill in (had_one, 0)
]


def people(clips):
    return {clip.patient for clip in clips}


@pytest.mark.parametrize("seed", range(3))
def test_each_person_is_held_out_once_and_each_dataset_evenly(seed):
    folds = patient_folds(CLIPS, 4, seed)
    assert sorted(p for _, held in folds for p in people(held)) == sorted(people(CLIPS))
    for fit_on, held in folds:
        assert people(fit_on) == people(CLIPS) - people(held)
        assert sorted(patient[0] for patient in people(held)) == list("aabccc")


@pytest.mark.parametrize("share", [0.01, 0.2, 0.9])
def test_one_split_leaves_seizures_on_both_sides(share):
    fit_on, held = hold_out(CLIPS, share, 0)
    assert not people(fit_on) & people(held)
    assert any(clip.seizures for clip in fit_on)
    assert any(clip.seizures for clip in held)


def test_can_i_train_on_one_patient():
    with pytest.raises(UsageError, match="at least 2 people"):
        hold_out(CLIPS[:2], 0.2, 0)


def test_an_event_beside_a_seizure_neither_finds_it_nor_is_false():
    clip = SimpleNamespace(seizures=spans((0, 10), (500, 560)), duration_s=3850)
    scored = SimpleNamespace(clip=clip, events=lambda _: spans((30, 40), (550, 570), (900, 910)))
    assert tally(scored, [0.5]).tolist() == [[2, 1, 1, 1, 1, 1.0]]


def totals(*steps):
    """Ten seizures in ten hours. A step is (up to this threshold, found, false events)."""
    rows = (next(step for step in steps if threshold <= step[0]) for threshold in THRESHOLDS)
    return np.array([(10, found, 10, found, false, 10) for _, found, false in rows], float)


# At the lowest thresholds everything is one long event, which must not pass for the best.
STEPS = totals((0.01, 10, 1), (0.2, 10, 40), (0.5, 9, 12), (0.7, 8, 5), (0.9, 6, 0), (1, 0, 0))


@pytest.mark.parametrize(
    ("budget", "low", "high"), [(None, 0.3, 0.4), (0.8, 0.55, 0.65), (0, 0.8, 0.85), (5, 0.03, 0.1)]
)
def test_the_threshold_lies_in_the_middle_of_the_best_stretch(budget, low, high):
    threshold, met = choose_threshold(STEPS, budget)
    assert met
    assert low < threshold < high


def test_an_aim_that_no_threshold_meets_is_owned_up_to():
    poor = totals((0.5, 7, 30), (1, 3, 20))
    assert choose_threshold(poor, None) == (pytest.approx(0.03, abs=0.01), False)
    assert choose_threshold(poor, 0.8) == (pytest.approx(0.97, abs=0.01), False)


def test_what_does_train_say_without_pytorch(monkeypatch, tmp_path, capsys):
    monkeypatch.setitem(sys.modules, "torch", None)
    assert main(["train", str(tmp_path), "--out", str(tmp_path / "model.onnx")]) == 2
    message = capsys.readouterr().err
    assert "needs PyTorch" in message
    assert "`train` extra" in message
