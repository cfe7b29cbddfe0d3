"""Compact networks that judge each window by itself, as stored with the first release."""

from pathlib import Path

import numpy as np
import pytest

from ictascan._analysis.detection.compact_frontend import (
    SCALOGRAM_HZ,
    morlet_power,
    tapered_spectrum,
)
from ictascan._analysis.detection.frontends import model_inputs
from ictascan._analysis.detection.network import Network
from ictascan._base.errors import UsageError

STORED = Path(__file__).parent / "frozen" / "compact_v1.onnx"


def test_is_the_fast_scalogram_the_morlet_transform():
    # The trace dies away at both ends, where the fast transform wraps round.
    swell = np.pad(np.hanning(768), 256).astype(np.float32)
    trace_uv = np.random.default_rng(0).normal(0, 20, (1, 1280)).astype(np.float32) * swell
    fast = morlet_power(tapered_spectrum(trace_uv))[0]
    lags_s = np.arange(-600, 601) / 128
    for row, hz in enumerate(SCALOGRAM_HZ):
        bell = np.exp(-0.5 * (lags_s * hz) ** 2)
        wavelet = 2 * bell / bell.sum() * np.exp(2j * np.pi * hz * lags_s)
        direct = np.abs(np.convolve(trace_uv[0], wavelet, "same")) ** 2
        assert fast[row].mean() == pytest.approx(direct.mean(), rel=0.02)
        centre_s = np.average(np.arange(1280) / 128, weights=direct)
        assert np.average(np.arange(40) / 4, weights=fast[row]) == pytest.approx(centre_s, abs=0.13)


def test_is_a_model_with_other_input_settings_refused():
    card = Network(STORED.read_bytes()).card.model_copy(update={"frontend": {"version": 3}})
    with pytest.raises(UsageError, match="frontend"):
        model_inputs(card, np.zeros((1, 1, 1280), np.float32))


def test_does_a_stored_version_1_model_still_get_the_same_inputs():
    # The file is a fixed random projection of both inputs, so any change to them shows.
    stored = Network(STORED.read_bytes())
    times_s = np.arange(1280) / 128
    chirps_uv = [[60 * np.sin(2 * np.pi * rise * times_s**2)] for rise in (0.2, 0.9, 2.5)]
    logits = stored.logits(np.array(chirps_uv, np.float32))
    assert logits == pytest.approx([1.5507, -0.011, 2.2342], abs=1e-3)
