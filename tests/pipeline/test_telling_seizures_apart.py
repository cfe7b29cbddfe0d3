"""What the shipped network takes for a seizure, and what not. All EEG here is simulated."""

import numpy as np
import pytest

import ictascan
from ictascan._learning.simulation.recording import TEN_TWENTY, Episode, simulate
from tests.support.pipeline import overlaps, saved

NO_SEIZURES = (
    *("sleep", "slow_wave_sleep", "blinks", "muscle", "chewing", "pops"),
    *("flashes", "overbreathing", "steady_theta", "slowing", "failing_electrode"),
)


def events_in(recording, tmp_path):
    return ictascan.detect(saved(recording, tmp_path / "a.edf"), ica=False).events


@pytest.mark.parametrize("electrodes", [("Cz", "A1"), TEN_TWENTY], ids=["two", "nineteen"])
@pytest.mark.parametrize("kind", NO_SEIZURES)
def test_are_sleep_activation_and_artefacts_passed_over(tmp_path, kind, electrodes):
    plan = [Episode(kind, 70, 80), Episode(kind, 200, 40)]
    recording = simulate(250, plan, seed=1, rate_hz=128, electrodes=electrodes)
    assert events_in(recording, tmp_path) == []


@pytest.mark.parametrize("onset_s", [0, 120])
def test_is_a_steady_line_passed_over(tmp_path, onset_s):
    recording = simulate(420, seed=2, rate_hz=128)
    line_uv = 80 * np.sin(2 * np.pi * 5 * np.arange(300 * 128) / 128)
    reach = np.random.default_rng(0).uniform(0, 1, (len(TEN_TWENTY), 1))
    recording.signal_uv[:, onset_s * 128 : (onset_s + 300) * 128] += reach * line_uv
    assert events_in(recording, tmp_path) == []


def test_is_each_absence_during_overbreathing_an_event_of_its_own(tmp_path):
    absences = [Episode("absence_seizure", *span) for span in ((100, 4), (125, 6), (170, 5))]
    recording = simulate(260, [Episode("overbreathing", 60, 160), *absences], seed=3, rate_hz=128)
    found = [(event.onset_s, event.end_s) for event in events_in(recording, tmp_path)]
    assert np.array(found) == pytest.approx(np.array([(100, 104), (125, 131), (170, 175)]), abs=2)


@pytest.mark.parametrize(
    "bursts", [((60, 6), (160, 10), (260, 20)), ((60, 40), (200, 90)), ((80, 240),)], ids=str
)
def test_is_spike_and_wave_as_regular_as_a_machine_an_event(tmp_path, bursts):
    recording = simulate(400, seed=4, rate_hz=128)
    reach = [{"F": 1, "C": 0.7, "O": 0.25}.get(name[0], 0.45) for name in TEN_TWENTY]
    for onset_s, length_s in bursts:
        part_s = np.arange(length_s * 128) / 128 % (1 / 3)
        wave_uv = sum(
            height_uv * np.exp(-(((part_s - at_s) / width_s) ** 2))
            for height_uv, at_s, width_s in (
                (-220, 0.04, 0.012),
                (90, 0.075, 0.02),
                (-200, 0.2, 0.055),
            )
        )
        span = slice(onset_s * 128, (onset_s + length_s) * 128)
        recording.signal_uv[:, span] += np.outer(reach, wave_uv - wave_uv.mean())
    found = [(event.onset_s, event.duration_s) for event in events_in(recording, tmp_path)]
    assert np.array(found) == pytest.approx(np.array(bursts), abs=2)


@pytest.mark.parametrize("kind", ["focal_seizure", "generalised_seizure", "temporal_seizure"])
@pytest.mark.parametrize("artefact", ["muscle", "pops"])
def test_does_an_artefact_neither_veto_a_seizure_nor_move_its_onset(tmp_path, kind, artefact):
    recording = simulate(
        200, [Episode(kind, 90, 50), Episode(artefact, 100, 50)], seed=4, rate_hz=128
    )
    [event] = events_in(recording, tmp_path)
    assert event.onset_s == pytest.approx(90, abs=3)


@pytest.mark.parametrize("kind", ["focal_seizure", "generalised_seizure"])
def test_is_a_bare_clip_of_one_channel_at_64_hz_with_hum_enough(tmp_path, kind):
    plan = [Episode(kind, 0, 20, "F7")]
    recording = simulate(20, plan, seed=5, rate_hz=64, mains_hz=50, electrodes=("F7",))
    [event] = events_in(recording, tmp_path)
    assert overlaps(event, recording.seizures[0])


@pytest.mark.parametrize("kind", ["focal_seizure", "generalised_seizure"])
def test_does_status_not_vanish_into_its_own_background(tmp_path, kind):
    plan = [Episode(kind, 0, 1500, "T7")]
    recording = simulate(1500, plan, seed=6, rate_hz=128, electrodes=TEN_TWENTY[:12])
    [event] = events_in(recording, tmp_path)
    assert event.duration_s > 1450


def _heart_uv(times_s, hz):
    from_beat_s = times_s % (1 / hz) - 0.1
    t_wave_uv = 25 * np.exp(-0.5 * ((from_beat_s - 0.18) / 0.035) ** 2)
    return 120 * np.exp(-0.5 * (from_beat_s / 0.012) ** 2) + t_wave_uv


LASTING_ARTEFACTS = {
    "a sawtooth": (lambda times_s: 400 * (3 * times_s % 1), {"T7": 1}),
    "a sawtooth at the end of a chain": (lambda times_s: 400 * (3 * times_s % 1), {"Fz": 1}),
    "a line": (lambda times_s: 150 * np.sin(2 * np.pi * 4 * times_s), {"C3": 1}),
    "hum": (lambda times_s: 90 * np.sin(2 * np.pi * 60 * times_s), {"P4": 1}),
    **{
        f"a heart at {60 * hz:.0f}": (
            lambda times_s, hz=hz: _heart_uv(times_s, hz),
            {"T7": 0.8, "P7": 1, "O1": 0.7, "F7": 0.3, "P3": 0.3, "F8": -0.6, "T8": -0.5},
        )
        for hz in (1.3, 2.8)
    },
}


@pytest.mark.parametrize("name", LASTING_ARTEFACTS)
def test_is_an_artefact_that_lasts_no_status(tmp_path, name):
    trace, reach = LASTING_ARTEFACTS[name]
    recording = simulate(540, seed=7, rate_hz=128)
    for electrode, gain in reach.items():
        row = TEN_TWENTY.index(electrode)
        recording.signal_uv[row, 60 * 128 :] += gain * trace(np.arange(480 * 128) / 128)
    assert events_in(recording, tmp_path) == []
