import numpy as np
import pytest
from scipy import stats

from ictascan._analysis.detection.screen import screen_as_published, screen_by_contrast
from ictascan._analysis.detection.tail import fit_tail


def background(minutes, seed=0):
    rng = np.random.default_rng(seed)
    return (np.exp(rng.normal(0, 0.2, shape)).astype("f4") for shape in (minutes, (minutes, 8)))


def test_the_share_is_what_a_quiet_recording_passes_on():
    screened = screen_by_contrast(*background(3000), share=0.05)
    assert screened.candidate.mean() == pytest.approx(0.05, abs=0.005)


def test_the_share_does_not_cap_the_seizures():
    band_power, burst_power = background(100)
    band_power[10:70:3] *= 8
    assert screen_by_contrast(band_power, burst_power, 0.01).candidate[10:70:3].all()


def test_a_rise_in_one_channel_and_band_is_enough():
    band_power, burst_power = background(200)
    burst_power[77, 5] *= 15
    burst_power[70:77, 2] = np.nan
    assert screen_by_contrast(band_power, burst_power, 0.001).candidate[77]


def test_quiet_minutes_are_no_candidates():
    band_power, burst_power = background(200)
    band_power[50], burst_power[50] = 0.01, 0.01
    assert not screen_by_contrast(band_power, burst_power, 0.1).candidate[50]
    assert not screen_as_published(band_power, 0.1).candidate[50]


def test_identical_minutes_give_no_candidates():
    ones = np.ones((30, 4), np.float32)
    assert not screen_by_contrast(ones[:, 0], ones, 0.1).candidate.any()
    assert not screen_as_published(ones[:, 0], 0.1).candidate.any()


def test_the_published_screen_does_not_let_seizures_enclose_themselves():
    band_power, _ = background(480)
    band_power[[100, 101, 300]] = (6, 7, 9)
    screened = screen_as_published(band_power, 0.01)
    assert screened.candidate[[100, 101, 300]].all()
    assert screened.candidate.sum() <= 8
    assert screened.boundary_band_power > np.percentile(band_power, 95)


@pytest.mark.parametrize(("shape", "heavy"), [(0.6, True), (2.0, False)])
def test_the_tail_fit_recovers_a_known_law(shape, heavy):
    tail = 10 + stats.weibull_min.rvs(shape, scale=3, size=500, random_state=1)
    fit = fit_tail(np.concatenate([np.linspace(5, 10, 9500), tail, [np.nan]]).astype("f4"))
    assert (fit.shape, fit.scale) == pytest.approx((shape, 3), rel=0.15)
    assert (fit.heavy, fit.count) == (heavy, 500)
    assert fit.chi_square_p > 0.01


def test_a_tail_of_another_law_fails_the_chi_square_test():
    tail = np.concatenate([np.linspace(11, 12, 250), np.linspace(50, 51, 250)])
    assert fit_tail(np.concatenate([np.linspace(5, 10, 9500), tail])).chi_square_p < 0.001


def test_a_short_recording_has_no_tail_fit():
    assert fit_tail(next(background(40))) is None


def test_restless_minutes_fill_under_a_third_while_every_suspect_one_passes():
    band_power, burst_power = background(300)
    burst_power[np.arange(300) % 3 > 0, 0] *= 30
    suspicion = np.linspace(5, 12, 300, dtype="f4")
    assert screen_by_contrast(band_power, burst_power, 0.1).candidate.mean() > 0.6
    assert screen_by_contrast(band_power, burst_power, 0.1, suspicion).candidate.mean() <= 0.3
    suspicion[:200] = 50
    assert screen_by_contrast(band_power, burst_power, 0.1, suspicion).candidate[:200].all()
