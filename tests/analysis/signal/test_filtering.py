import numpy as np
import pytest
from scipy.signal import butter, sosfiltfilt

from ictascan._analysis.signal.filtering import filter_clip


def tone(hz, rate_hz, duration_s=40):
    return (50 * np.sin(2 * np.pi * hz * np.arange(round(duration_s * rate_hz)) / rate_hz))[None]


def middle(signal_uv):
    return signal_uv[:, 8 * 128 : -8 * 128]


@pytest.mark.parametrize("rate_hz", [64, 100, 128, 200, 250, 256, 500, 2048])
def test_a_rhythm_keeps_its_size_and_time_at_any_rate(rate_hz):
    filtered = filter_clip((tone(7, rate_hz) + 170_000).astype(np.float32), rate_hz)
    np.testing.assert_allclose(middle(filtered), middle(tone(7, 128)), atol=0.1)


@pytest.mark.parametrize(("hz", "mains_hz"), [(0.2, None), (50, 50), (60, 60), (100, None)])
def test_drift_hum_and_what_would_alias_are_removed(hz, mains_hz):
    filtered = filter_clip(tone(hz, 256).astype(np.float32), 256, mains_hz)
    assert np.abs(middle(filtered)).max() < 0.1


def test_the_low_edge_is_a_butterworth_filter_run_both_ways():
    slow_uv = tone(0.8, 128) + tone(1.3, 128)
    expected = sosfiltfilt(butter(4, 1, "highpass", fs=128, output="sos"), slow_uv)
    filtered = filter_clip(slow_uv.astype(np.float32), 128)
    np.testing.assert_allclose(middle(filtered), middle(expected), atol=0.1)
