"""The measure of spike-and-wave, and the test of a field on the head. The signal is made up."""

import numpy as np
import pytest

from ictascan._analysis.detection.discharges import (
    SPIKE_AND_WAVE_LEVEL,
    discharge_features,
    discharge_level,
)
from ictascan._analysis.detection.lone_electrodes import lone_channels

TIMES_S = np.arange(30 * 128) / 128
GOOD = np.ones((12, 30), bool)


def over_noise(trace_uv, gains):
    noise_uv = np.random.default_rng(0).normal(0, 5, (12, len(TIMES_S)))
    return (noise_uv + np.outer(np.pad(gains, (0, 12 - len(gains))), trace_uv)).astype(np.float32)


def complexes(hz):
    spike_uv = 150 * np.exp(-0.5 * ((TIMES_S % (1 / hz) - 0.05) / 0.012) ** 2)
    return spike_uv + 150 * np.cos(2 * np.pi * hz * (TIMES_S - 0.1))


def level(signal_uv):
    return np.median(discharge_level(discharge_features(signal_uv), GOOD))


def test_does_generalised_spike_and_wave_reach_the_level():
    assert level(over_noise(complexes(3), [1] * 8)) > SPIKE_AND_WAVE_LEVEL


@pytest.mark.parametrize(
    ("trace_uv", "gains"),
    [
        (complexes(1), [1] * 8),
        (complexes(1.5), [1] * 8),
        (150 * np.sin(2 * np.pi * 3 * TIMES_S), [1] * 8),
        (600 * (3 * TIMES_S % 1), [1, -1]),
        (0 * TIMES_S, []),
    ],
    ids=["1 Hz", "1.5 Hz", "smooth delta", "a sawtooth at one electrode", "noise"],
)
def test_does_nothing_else(trace_uv, gains):
    assert level(over_noise(trace_uv, gains)) < 0.55


def test_is_a_second_measured_alike_in_any_piece():
    signal_uv = over_noise(complexes(3), [1] * 8)
    part = discharge_features(signal_uv[:, 7 * 128 : 20 * 128])
    assert part[:, 3:-3] == pytest.approx(discharge_features(signal_uv)[:, 10:17], abs=1e-4)


@pytest.mark.parametrize(
    ("gains", "rows"), [([0, 1, -1], [1, 2]), ([0.3, 1, -1, -0.3], []), ([1] * 12, [])]
)
def test_is_only_an_electrode_without_a_field_left_out(gains, rows):
    lone = lone_channels(over_noise(complexes(4), gains), GOOD)
    assert np.flatnonzero(lone.any(axis=1)).tolist() == rows
    assert lone[rows].all()


def test_are_few_channels_too_few_to_show_a_field():
    assert not lone_channels(over_noise(complexes(4), [1, -1])[:6], GOOD[:6]).any()


def test_does_a_rhythm_that_evolves_stay_even_at_one_electrode():
    slowing_uv = 110 * np.sin(2 * np.pi * (4 * TIMES_S - 0.02 * TIMES_S**2))
    assert not lone_channels(over_noise(slowing_uv, [0, 1, -1]), GOOD).any()
