import math

import numpy as np
import pytest

from ictascan._learning.evaluation.statistics import holm, normality_p, wilcoxon_p
from ictascan._learning.evaluation.summary import Outcome, summarise
from tests.support.labelled_corpus import spans

HOUR_S = 3600


def outcome(patient, seizures, detections, hours=1):
    return Outcome("site", patient, spans(*seizures), spans(*detections), hours * HOUR_S)


@pytest.fixture(scope="module")
def summary():
    return summarise(
        [
            outcome("a", [(100, 160), (1000, 1060)], [(100, 160), (1000, 1060)]),
            outcome("a", [(100, 160)], [(120, 180), (3000, 3060)]),
            outcome("b", [(500, 560)], [], hours=2),
            outcome("c", [], [(0, 120)], hours=4),
        ],
        "paper",
    )


def test_pooled_figures_come_from_the_totals(summary):
    pooled = summary.pooled
    assert (pooled.counts.seizures, pooled.counts.found, pooled.counts.false_alarms) == (4, 3, 2)
    assert pooled.recall.value == 3 / 4
    assert pooled.precision.value == 3 / 5
    assert pooled.f1.value == pytest.approx(2 / 3)
    assert pooled.false_alarms_per_hour.value == 2 / 8
    assert pooled.workload_reduction.value == pytest.approx(1 - 6 / 480)


def test_in_the_patient_mean_each_patient_weighs_the_same(summary):
    assert summary.patients["c"].recall.value is None
    assert summary.patient_mean.recall.value == (1 + 0) / 2
    assert summary.patient_mean.precision.value == (3 / 4 + 0 + 0) / 3
    assert summary.patient_mean.false_alarms_per_hour.value == (1 / 2 + 0 + 1 / 4) / 3


def test_does_a_perfect_score_on_little_data_look_certain():
    pooled = summarise([outcome(p, [(0, 60)], [(0, 60)]) for p in "ab"], "paper").pooled
    assert (pooled.recall.low, pooled.recall.high) == pytest.approx((math.sqrt(0.025), 1))
    assert pooled.false_alarms_per_hour.high == pytest.approx(-math.log(0.025) / 2)


def test_do_many_seizures_of_two_patients_pass_for_much_evidence():
    many = [(start, start + 30) for start in range(0, 20_000, 200)]
    recall = summarise([outcome("a", many, many), outcome("b", many, [])], "paper").pooled.recall
    assert (recall.low, recall.value, recall.high) == (0, 0.5, 1)


def test_a_recording_that_was_not_analysed_has_misses_and_no_rate():
    pooled = summarise([outcome("a", [(0, 60)], [], hours=0)], "szcore").pooled
    assert pooled.recall.value == 0
    assert pooled.false_alarms_per_hour.value is pooled.workload_reduction.value is None


def test_wilcoxon_when_all_six_patients_with_values_do_better():
    first = np.array([1, 2, 3, 4, 5, 6, np.nan])
    assert wilcoxon_p(first, np.zeros(7)) == 2 / 2**6
    assert wilcoxon_p(first, first) == 1
    assert wilcoxon_p(first[-2:], np.zeros(2)) is None


def test_holm_steps_down_and_keeps_the_order():
    assert holm([0.04, None, 0.01, 0.03, 0.9]) == pytest.approx([0.09, None, 0.04, 0.09, 0.9])


def test_recalls_of_all_or_nothing_are_not_taken_for_normal():
    assert normality_p(np.repeat([0.0, 1.0], 30)) < 0.001
    assert normality_p(np.random.default_rng(0).normal(5, 2, 60)) > 0.2
    assert normality_p(np.ones(10)) is None
