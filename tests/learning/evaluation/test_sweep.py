import numpy as np
import pytest

from ictascan._learning.evaluation.summary import Outcome
from ictascan._learning.evaluation.sweep import SHARES, BandSeries, sweep_shares
from tests.support.labelled_corpus import spans


def series(patient, gain, minutes=100):
    """A recording whose one seizure, in minute 10, has five times its usual power."""
    power = np.random.default_rng(patient).uniform(0.9, 1.1, minutes)
    power[10] = 5
    outcome = Outcome("site", f"p{patient}", spans((600, 660)), (), 60 * minutes)
    starts_s = 60.0 * np.arange(minutes)
    return BandSeries(outcome, starts_s, np.full(minutes, 60.0), (gain * power).astype("f4"))


@pytest.fixture(scope="module")
def sweep():
    # The loud patient's background is stronger than the others' seizures.
    return sweep_shares([series(6, gain=20), *(series(n, gain=1) for n in range(6))])


def found(sweep, fitting):
    return {p.share: p.pooled.counts.found for p in sweep.points if p.fitting == fitting}


def test_own_folds_find_each_patients_seizure_at_every_share(sweep):
    assert found(sweep, "own-recording") == dict.fromkeys(SHARES, 7)


def test_fitting_on_other_patients_finds_only_the_loudest_at_a_small_share(sweep):
    assert found(sweep, "leave-one-patient-out")[0.0005] == 1


def test_that_difference_is_tested_and_corrected_for_eight_shares(sweep):
    (test,) = (
        test
        for test in sweep.comparisons
        if (test.figure, test.first[1], test.second[1]) == ("recall", 0.0005, 0.0005)
    )
    assert (test.patients, test.p) == (7, pytest.approx(2 / 2**6))
    assert test.holm_p == pytest.approx(8 * test.p)


def test_one_patient_cannot_be_left_out_and_clips_are_not_swept():
    assert {point.fitting for point in sweep_shares([series(0, 1)]).points} == {"own-recording"}
    assert sweep_shares([series(0, 1, minutes=19)]) is None
