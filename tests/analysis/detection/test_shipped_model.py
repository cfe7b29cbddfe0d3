"""The shipped network and its inputs. All signal here is simulated."""

from pathlib import Path

import numpy as np
import pytest

from ictascan._analysis.detection.compact_frontend import (
    SCALOGRAM_HZ,
    morlet_power,
    tapered_spectrum,
)
from ictascan._analysis.detection.frontends import model_inputs
from ictascan._analysis.detection.network import Network, probability
from ictascan._analysis.models import MAX_MODEL_BYTES, read_model
from ictascan._analysis.signal.filtering import filter_clip
from ictascan._base.errors import UsageError
from ictascan._learning.simulation.recording import Episode, simulate

TEMPORAL_CHAINS = ("Fp1", "F7", "T7", "P7", "O1", "O2", "P8", "T8", "F8", "Fp2")


@pytest.fixture(scope="module")
def network():
    return Network(read_model(None))


def windows(kind, electrodes, seed=0, **recording):
    """Return a minute's windows of the differences between neighbours in `electrodes`."""
    episodes = [Episode(kind, 0, 60, "T7")]
    made = simulate(60, episodes, seed=seed, electrodes=electrodes, **recording)
    traces_uv = filter_clip(np.diff(made.signal_uv, axis=0), made.rate_hz)
    return np.ascontiguousarray(traces_uv.reshape(len(traces_uv), 6, -1).swapaxes(0, 1))


def ictal_share(network, windows_uv):
    return np.mean(probability(network.logits(windows_uv)) >= network.card.event_rule.threshold)


def test_is_the_fast_scalogram_the_morlet_transform():
    # The trace dies away at both ends, where the fast transform wraps round.
    swell = np.pad(np.hanning(768), 256).astype(np.float32)
    trace_uv = windows("focal_seizure", ("T7", "Cz"))[2] * swell
    fast = morlet_power(tapered_spectrum(trace_uv))[0]
    lags_s = np.arange(-600, 601) / 128
    for row, hz in enumerate(SCALOGRAM_HZ):
        bell = np.exp(-0.5 * (lags_s * hz) ** 2)
        wavelet = 2 * bell / bell.sum() * np.exp(2j * np.pi * hz * lags_s)
        direct = np.abs(np.convolve(trace_uv[0], wavelet, "same")) ** 2
        assert fast[row].mean() == pytest.approx(direct.mean(), rel=0.01)
        centre_s = np.average(np.arange(1280) / 128, weights=direct)
        assert np.average(np.arange(40) / 4, weights=fast[row]) == pytest.approx(centre_s, abs=0.13)


def test_is_it_small_and_does_it_credit_its_data(network):
    assert len(read_model(None)) < 5 * 2**20
    credit = " ".join(network.card.provenance["credit"])
    assert "CHB-MIT" in credit
    assert "Siena" in credit


@pytest.mark.parametrize("channels", [1, 2, 256])
def test_does_it_take_any_number_of_channels_even_flat_or_huge(network, channels):
    windows_uv = np.random.default_rng(0).normal(size=(3, channels, 1280)).astype(np.float32)
    windows_uv *= np.array([0, 20, 4000], np.float32)[:, None, None]
    logits = network.logits(windows_uv)
    assert np.isfinite(logits).all()
    assert probability(logits)[0] < network.card.event_rule.threshold


def test_does_a_score_depend_on_neither_channel_order_nor_other_windows(network):
    windows_uv = windows("focal_seizure", TEMPORAL_CHAINS)
    alone = network.logits(windows_uv[2:3, ::-1])
    assert alone == pytest.approx(network.logits(windows_uv)[2:3], abs=1e-3)


@pytest.mark.parametrize("kind", ["focal_seizure", "generalised_seizure"])
def test_is_a_seizure_seen_in_one_channel_at_64_hz_with_hum(network, kind):
    assert ictal_share(network, windows(kind, ("F7", "A2"), rate_hz=64, mains_hz=50)) > 0.6


@pytest.mark.parametrize("electrodes", [("Cz", "A1"), TEMPORAL_CHAINS], ids=["one", "nine"])
@pytest.mark.parametrize(
    "kind", ["sleep", "slow_wave_sleep", "blinks", "muscle", "chewing", "pops"]
)
def test_are_sleep_and_artefacts_passed_over(network, kind, electrodes):
    minutes = np.concatenate([windows(kind, electrodes, seed) for seed in range(3)])
    assert ictal_share(network, minutes) == 0


def test_is_a_model_with_other_input_settings_refused(network):
    card = network.card.model_copy(update={"frontend": {"version": 2}})
    with pytest.raises(UsageError, match="frontend"):
        model_inputs(card, np.zeros((1, 1, 1280), np.float32))


def test_is_a_path_that_holds_no_model_refused_with_the_cause(tmp_path):
    with (tmp_path / "huge.onnx").open("wb") as file:
        file.truncate(MAX_MODEL_BYTES + 1)
    for name, cause in [("none.onnx", "not exist"), (".", "not a file"), ("huge.onnx", "limit")]:
        with pytest.raises(UsageError, match=cause):
            read_model(tmp_path / name)


def test_does_a_stored_version_1_model_still_get_the_same_inputs():
    # The file is a fixed random projection of both inputs, so any change to them shows.
    stored = Network((Path(__file__).parent / "frozen" / "compact_v1.onnx").read_bytes())
    times_s = np.arange(1280) / 128
    chirps_uv = [[60 * np.sin(2 * np.pi * rise * times_s**2)] for rise in (0.2, 0.9, 2.5)]
    logits = stored.logits(np.array(chirps_uv, np.float32))
    assert logits == pytest.approx([1.5507, -0.011, 2.2342], abs=1e-3)
