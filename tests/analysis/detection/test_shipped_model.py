"""The shipped network and its inputs. All signal here is simulated."""

import numpy as np
import pytest

from ictascan._analysis.detection import context_frontend as frontend
from ictascan._analysis.detection.network import Network, probability
from ictascan._analysis.models import MAX_MODEL_BYTES, read_model
from ictascan._analysis.signal.filtering import filter_clip
from ictascan._base.errors import UsageError
from ictascan._learning.simulation.recording import Episode, simulate


@pytest.fixture(scope="module")
def network():
    return Network(read_model(None))


def noise(channels, seconds, seed=0):
    return np.random.default_rng(seed).normal(0, 20, (channels, seconds * 128)).astype(np.float32)


def logits(network, signal_uv, good=None):
    channels, seconds = len(signal_uv), signal_uv.shape[1] // 128
    good = np.ones((channels, seconds), bool) if good is None else good
    background = np.zeros((channels, seconds, 32), np.float32)
    inputs = frontend.context_inputs(signal_uv, good, background, np.zeros((channels, 3), "f4"))
    return network.run({name: array[None] for name, array in inputs.items()})[::2]


@pytest.mark.parametrize("hz", [2, 5, 11, 30])
def test_does_a_burst_show_at_its_own_frequency_and_time(hz):
    times_s = np.arange(20 * 128, dtype=np.float32) / 128
    burst_uv = 50 * np.sin(2 * np.pi * hz * times_s) * np.exp(-((times_s - 7.25) ** 2))
    [log_power] = frontend.scalogram(burst_uv[None].astype(np.float32))
    column, row = np.unravel_index(log_power.argmax(), log_power.shape)
    assert (column + 0.5) / frontend.COLUMNS_PER_S == 7.25
    assert frontend.SCALOGRAM_HZ[row] == pytest.approx(hz, rel=0.08)


def test_is_the_background_that_of_the_calm_good_blocks():
    signal_uv, good = noise(1, 200), np.ones((1, 20), bool)
    calm = np.median(frontend.block_spectra(signal_uv), axis=1)
    signal_uv[:, : 70 * 128] *= 10
    signal_uv[:, 140 * 128 :], good[:, 14:] = 0, False
    usual = frontend.usual_spectrum(frontend.block_spectra(signal_uv), good)
    assert np.abs(usual - calm).mean() < 0.3


def test_is_it_small_and_does_it_credit_its_data(network):
    assert len(read_model(None)) < 5 * 2**20
    credit = " ".join(network.card.provenance["credit"])
    assert all(name in credit for name in ("CHB-MIT", "Siena", "Guinea-Bissau", "Sleep-EDF"))


@pytest.mark.parametrize("channels", [1, 2, 256])
@pytest.mark.parametrize("gain", [0, 1, 200])
def test_is_noise_no_seizure_on_any_number_of_channels_even_flat_or_huge(network, channels, gain):
    scores = probability(logits(network, gain * noise(channels, 12)))
    assert scores.shape == (12,)
    assert np.isfinite(scores).all()
    assert gain > 1 or scores.max() < network.card.event_rule.threshold


def test_does_a_score_depend_on_neither_channel_order_nor_a_bad_channel(network):
    signal_uv = noise(5, 30)
    good = np.arange(5)[:, None].repeat(30, axis=1) < 4
    expected = logits(network, signal_uv[3::-1])
    signal_uv[4] *= 50
    assert logits(network, signal_uv, good) == pytest.approx(expected, abs=0.02)


def test_does_a_score_depend_on_a_minute_of_context_and_on_no_more_than_is_read(network):
    signal_uv = noise(2, 200)
    before = logits(network, signal_uv)
    signal_uv[:, 100 * 128 : 101 * 128] *= 30
    changed = np.flatnonzero(logits(network, signal_uv) != before)
    assert changed[-1] - changed[0] >= 60
    assert 100 - frontend.CONTEXT_S <= changed[0] < changed[-1] <= 100 + frontend.CONTEXT_S


@pytest.mark.parametrize("kind", ["focal_seizure", "absence_seizure", "chewing", "pops"])
def test_does_its_quick_copy_differ_by_little(network, kind):
    recording = simulate(60, [Episode(kind, 20, 20)], seed=0, rate_hz=128)
    signal_uv = filter_clip(np.diff(recording.signal_uv, axis=0), 128)
    exact, quick = (probability(logits(one, signal_uv)) for one in (network, network.quick))
    assert 0 < np.abs(quick - exact).max() < 0.05


def test_is_a_path_that_holds_no_model_refused_with_the_cause(tmp_path):
    with (tmp_path / "huge.onnx").open("wb") as file:
        file.truncate(MAX_MODEL_BYTES + 1)
    for name, cause in [("none.onnx", "not exist"), (".", "not a file"), ("huge.onnx", "limit")]:
        with pytest.raises(UsageError, match=cause):
            read_model(tmp_path / name)
