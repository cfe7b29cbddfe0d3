import numpy as np
import pytest

from ictascan._learning.simulation.recording import Episode, simulate
from tests.support.pipeline import FEW_ELECTRODES, cleaned, saved, whole


def rms(signal_uv):
    return np.sqrt(np.mean(signal_uv**2))


@pytest.mark.parametrize(
    ("hum_hz", "setting", "notch_hz"),
    [(50, "auto", 50), (60, "auto", 60), (None, "auto", None), (50, 60, 60), (50, "off", None)],
)
def test_the_mains_is_found_or_set(tmp_path, hum_hz, setting, notch_hz):
    recording = simulate(60, seed=2, electrodes=("C3", "C4"), mains_hz=hum_hz)
    signal = cleaned(saved(recording, tmp_path / "a.edf"), tmp_path / "store", mains=setting)
    assert signal.index.cleaning.mains_hz == notch_hz
    if hum_hz:
        hum_uv = 2 * np.abs(np.fft.rfft(whole(signal), norm="forward"))[:, hum_hz * 60].max()
        assert (hum_uv < 0.2) == (notch_hz == hum_hz)


@pytest.mark.parametrize("seed", [3, 4])
def test_ica_lowers_blinks_and_leaves_a_frontal_seizure_standing(tmp_path, seed):
    seizure = Episode("focal_seizure", 400, 60, "Fp1")
    plain = simulate(600, [seizure], seed=seed, rate_hz=128)
    blinking = simulate(600, [seizure, Episode("blinks", 0, 380)], seed=seed, rate_hz=128)
    truth = whole(cleaned(saved(plain, tmp_path / "plain.edf"), tmp_path / "a", ica=False))
    path = saved(blinking, tmp_path / "blinking.edf")
    before, after = cleaned(path, tmp_path / "b", ica=False), cleaned(path, tmp_path / "c")

    assert after.index.cleaning.eye_components >= 1
    awake, ictal = np.s_[:, : 380 * 128], np.s_[:, 400 * 128 : 460 * 128]
    blinks, left = ((whole(signal) - truth)[awake] for signal in (before, after))
    assert (left * blinks).sum() < 0.4 * (blinks**2).sum()
    assert rms((whole(after) - truth)[ictal]) < 0.1 * rms(truth[ictal])


@pytest.mark.parametrize(
    ("duration_s", "electrodes", "reason"),
    [(400, ("Fp1", "Fp2"), "8 good channels"), (120, FEW_ELECTRODES, "5 minutes")],
)
def test_ica_is_skipped_with_its_reason(tmp_path, duration_s, electrodes, reason):
    recording = simulate(duration_s, seed=5, rate_hz=128, electrodes=electrodes)
    cleaning = cleaned(saved(recording, tmp_path / "a.edf"), tmp_path / "store").index.cleaning
    assert reason in cleaning.ica_skipped
    assert cleaning.eye_components == 0


def test_the_chunk_size_does_not_change_the_signal(tmp_path):
    recording = simulate(425, [Episode("blinks", 0, 420)], seed=6, rate_hz=200, mains_hz=50)
    recording.signal_uv[3, 50 * 200 : 130 * 200] = 0
    path = saved(recording, tmp_path / "a.edf")
    small, large = cleaned(path, tmp_path / "a", 60), cleaned(path, tmp_path / "b", 600)
    assert small.index.cleaning.eye_components >= 1
    assert small.index.bad_spans == large.index.bad_spans != []
    np.testing.assert_allclose(whole(small), whole(large), atol=0.126)
