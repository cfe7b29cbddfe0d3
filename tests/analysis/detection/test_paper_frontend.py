import numpy as np
import pytest

from ictascan._analysis.detection.model_card import EventRule, ModelCard
from ictascan._analysis.detection.paper_frontend import paper_inputs, wavelet_power
from ictascan._base.errors import UsageError

FRONTEND = {"name": "morlet-log-power", "mean": 1.5, "deviation": 2}
CARD = ModelCard(
    kind="resnet18", channels=["a", "b"], frontend=FRONTEND, event_rule=EventRule(threshold=0.5)
)
WINDOW_UV = np.random.default_rng(0).normal(0, 30, (2, 1280)).astype(np.float32)


@pytest.mark.parametrize("hz", [1, 3, 17, 40])
def test_is_it_the_papers_wavelet_transform(hz):
    times_s = np.arange(1280) / 128
    eta = (times_s - times_s[512:768:4, None]) * hz
    wavelets = np.sqrt(hz) * np.pi**-0.25 * np.exp(2j * np.pi * eta - eta**2 / 2)
    direct = np.abs(wavelets.conj() @ WINDOW_UV[0] / 128) ** 2
    expected = direct.reshape(-1, 4).mean(axis=1)
    error = np.abs(wavelet_power(WINDOW_UV)[0, hz - 1, 32:48] - expected)
    assert error.max() < 0.03 * expected.mean()


def test_each_plane_is_standardised_and_a_bad_channel_is_blank():
    (planes,) = paper_inputs(CARD, (WINDOW_UV * np.float32([[1], [0]]))[None])["log_power"]
    assert planes.shape == (2, 40, 80)
    assert planes[0] == pytest.approx((np.log(wavelet_power(WINDOW_UV)[0]) - 1.5) / 2, abs=0.01)
    assert not planes[1].any()


def test_a_model_with_other_input_settings_is_refused():
    other = CARD.model_copy(update={"frontend": {**FRONTEND, "name": "another"}})
    with pytest.raises(UsageError, match="frontend"):
        paper_inputs(other, WINDOW_UV[None])
