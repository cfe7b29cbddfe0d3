"""The files in version_1 come from simulated EEG. Later releases must open them unchanged."""

from pathlib import Path

import pytest

from ictascan._storage.parquet import decode_minutes, decode_scores, decode_windows

VERSION_1 = Path(__file__).with_name("version_1")


def test_stored_features_still_open():
    stored = (VERSION_1 / "features.parquet").read_bytes()
    minutes = decode_minutes(stored)
    assert minutes.duration_s.tolist() == [60, 60, 10]
    assert minutes.band_power[0] == pytest.approx(8.4399, abs=1e-3)
    assert (minutes.spectrum.shape, minutes.burst_power.shape) == ((3, 281), (3, 8))
    assert decode_scores(stored).candidate.all()


def test_stored_windows_still_open():
    windows = decode_windows((VERSION_1 / "windows.parquet").read_bytes())
    assert (len(windows.start_s), windows.start_s[-1]) == (25, 120)
    assert windows.probability[0] == pytest.approx(0.0628, abs=1e-4)
