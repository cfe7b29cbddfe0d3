import numpy as np
import pytest

import ictascan
from ictascan._analysis.detection.explanation import side_of
from ictascan._learning.simulation.recording import TEN_TWENTY, simulate
from tests.support.pipeline import saved


@pytest.mark.parametrize(("electrode", "side", "hz"), [("T7", "left", 6), ("T8", "right", 3)])
def test_a_planted_focal_rhythm_is_named_as_the_cause(tmp_path, electrode, side, hz):
    recording = simulate(120, seed=12, rate_hz=128)
    times_s = np.arange(50 * 128) / 128
    phase = 2 * np.pi * hz * (1.33 * times_s - 0.0066 * times_s**2)
    rhythm_uv = 110 * np.sin(phase)
    recording.signal_uv[TEN_TWENTY.index(electrode), 40 * 128 : 90 * 128] += rhythm_uv

    [event] = ictascan.detect(saved(recording, tmp_path / "a.edf")).events
    strongest = max(event.frequencies, key=lambda band: band.share)
    assert strongest.low_hz <= hz < strongest.high_hz
    assert event.channels
    assert all(electrode in name for name in event.channels)
    assert event.side == side


@pytest.mark.parametrize(
    ("weights", "side"),
    [
        ({"F7-T7": 0.9, "F8-T8": 0.8}, "bilateral"),
        ({"F7-T7": 0.1, "F8-T8": 0.1, "Fz-Cz": 0.9}, "midline"),
        ({"C3-A2": 0.9, "C4-A1": 0.1}, "left"),
        ({"F8": 0.9}, "unknown"),
        ({"E1": 0.9, "E2": 0.1}, "unknown"),
    ],
)
def test_a_side_is_named_only_when_both_were_recorded(weights, side):
    assert side_of(list(weights), np.array(list(weights.values()))) == side
