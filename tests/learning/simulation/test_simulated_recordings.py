"""Does the simulator plant what it is asked for, where it is asked?"""

from typing import get_args

import edfio
import numpy as np
import pytest

from ictascan._learning.simulation.recording import Episode, Kind, night_plan, simulate

RATE_HZ = 128


def planted(kind, electrode=None, seed=1):
    """Return what an episode from 20 s to 80 s adds to each electrode."""
    plain = simulate(100, seed=seed, rate_hz=RATE_HZ)
    changed = simulate(100, [Episode(kind, 20, 60, electrode)], seed=seed, rate_hz=RATE_HZ)
    return dict(zip(plain.electrodes, changed.signal_uv - plain.signal_uv, strict=True))


def strongest(traces):
    return max(traces, key=lambda name: traces[name].std())


def peak_hz(trace, from_s, to_s):
    spectrum = np.abs(np.fft.rfft(trace[from_s * RATE_HZ : to_s * RATE_HZ]))
    return spectrum.argmax() / (to_s - from_s)


def test_does_a_seed_give_the_same_recording_and_another_seed_another():
    first, again, other = (simulate(60, night_plan(60, s), seed=s).signal_uv for s in (1, 1, 2))
    assert first.dtype == np.float32
    assert np.array_equal(first, again)
    assert not np.allclose(first, other)


@pytest.mark.parametrize("kind", get_args(Kind))
def test_does_an_episode_stay_within_its_time(kind):
    added_uv = np.array(list(planted(kind).values()))
    assert np.abs(added_uv).max() > 50
    assert not added_uv[:, : 20 * RATE_HZ].any()
    assert not added_uv[:, 80 * RATE_HZ :].any()


@pytest.mark.parametrize(
    ("kind", "electrode", "expected"),
    [
        ("focal_seizure", "P4", {"P4"}),
        ("pops", "C3", {"C3"}),
        ("blinks", None, {"Fp1", "Fp2"}),
        ("generalised_seizure", None, {"F3", "Fz", "F4", "Cz"}),
    ],
)
def test_is_an_activity_strongest_where_it_belongs(kind, electrode, expected):
    assert strongest(planted(kind, electrode)) in expected


def test_does_a_focal_seizure_slow_down():
    trace = planted("focal_seizure", "T7")["T7"]
    assert peak_hz(trace, 22, 30) > 1.4 * peak_hz(trace, 70, 78)


@pytest.mark.parametrize("seed", range(3))
def test_are_slow_waves_slow_and_as_large_as_scorers_require(seed):
    trace = planted("slow_wave_sleep", seed=seed)["Fz"]
    assert peak_hz(trace, 30, 70) <= 2
    assert np.median(np.ptp(trace[30 * RATE_HZ : 70 * RATE_HZ].reshape(20, -1), axis=1)) > 75


def test_does_the_edf_file_hold_the_signal(tmp_path):
    made = simulate(12, seed=0, electrodes=("T3", "A1"), mains_hz=50)
    made.write_edf(tmp_path / "simulated.edf")
    read = edfio.read_edf(tmp_path / "simulated.edf")
    assert read.labels == ("EEG T3", "EEG A1")
    assert read.signals[1].data == pytest.approx(made.signal_uv[1], abs=0.06)


@pytest.mark.parametrize(
    ("episode", "cause"),
    [
        (Episode("sleep", 20, 20), "does not fit"),
        (Episode("sleep", 5, 0), "does not fit"),
        (Episode("yawning", 0, 5), "not one of"),
        (Episode("focal_seizure", 0, 5, "X9"), "not a simulated electrode"),
    ],
)
def test_is_an_impossible_episode_refused(episode, cause):
    with pytest.raises(ValueError, match=cause):
        simulate(30, [episode], seed=0)
