"""Is time that holds a test signal or dropouts left out with its reason, and EEG never?"""

from functools import cache

import numpy as np
import pytest
from scipy.signal import butter, chirp, lfilter, sawtooth, square

import ictascan
from ictascan._learning.simulation.recording import Episode, simulate
from ictascan._storage.signal import SignalIndex
from tests.support.edf_files import ELECTRODES, PAIRS, bipolar, signals_of, write_edf
from tests.support.pipeline import cleaned, whole

RATE_HZ = 256
T = np.arange(80 * RATE_HZ) / RATE_HZ
DURING = (T >= 23) & (T < 57)
TURN = 2 * np.pi * T


@cache
def _simulated(*episodes):
    return simulate(80, list(episodes), seed=7, electrodes=tuple(ELECTRODES)).signal_uv


def eeg(montage="referential", *episodes):
    signal_uv = _simulated(*episodes).astype(float)
    return {
        "referential": (signal_uv, ELECTRODES),
        "bipolar": (bipolar(signal_uv), PAIRS),
        "one channel": (bipolar(signal_uv)[:1], PAIRS[:1]),
    }[montage]


def written(tmp_path, signal_uv, labels):
    return write_edf(tmp_path / "a.edf", signals_of(signal_uv, labels, rate_hz=RATE_HZ))


def stored(tmp_path, signal_uv, labels, **options):
    return cleaned(written(tmp_path, signal_uv, labels), tmp_path / "store", ica=False, **options)


def not_eeg(signal):
    return [(span.reason, span.onset_s, span.end_s) for span in signal.index.not_eeg]


def replaced(signal_uv, wave_uv, spread=0.01, noise_uv=0.7):
    rng = np.random.default_rng(0)
    gains = 1 + rng.uniform(-spread, spread, (len(signal_uv), 1))
    return np.where(DURING, wave_uv * gains + rng.normal(0, noise_uv, signal_uv.shape), signal_uv)


WAVES = {
    "square": lfilter(*butter(1, 0.53, "high", fs=RATE_HZ), 50 * square(TURN)),
    "slow square": 50 * square(0.25 * TURN),
    "sine": 100 * np.sin(5 * TURN),
    "small sine": 10 * np.sin(10.3 * TURN),
    "large sine": 1500 * np.sin(7.77 * TURN),
    "triangle": 200 * sawtooth(2.5 * TURN, 0.5),
    "bare square": 100 * square(2 * TURN),
    "pulses": 100 * (T % 1 < 0.1),
    "fast impedance tone": 300 * np.sin(90 * TURN),
}


@pytest.mark.parametrize("montage", ["referential", "bipolar", "one channel"])
@pytest.mark.parametrize("wave", WAVES)
def test_a_calibration_is_left_out_wherever_it_lies(tmp_path, wave, montage):
    signal_uv, labels = eeg(montage)
    signal = stored(tmp_path, replaced(signal_uv, WAVES[wave]), labels)
    # The fast tone is judged by whole blocks, and what is left of it cannot look like a seizure.
    onset_s, end_s = (30, 50) if wave == "fast impedance tone" else (20, 60)
    assert not_eeg(signal) == [("test signal", onset_s, end_s)]
    assert signal.index.bad_spans == []
    good = [not onset_s <= block_s < end_s for block_s in range(0, 80, 10)]
    assert (signal.good_blocks(0) == good).all()


@pytest.mark.parametrize(
    ("wave_uv", "options"),
    [
        (WAVES["square"] + np.linspace(20, 80, 19)[:, None] * np.sin(50 * TURN), {}),
        (80 * chirp(T, 1, 80, 25), {}),
        (np.sin(3 * TURN) * 20 * (1 + T // 3 % 5), {}),
        (100 * np.sin(5 * TURN), {"spread": 0, "noise_uv": 0}),
        (100 * np.sin(5 * TURN), {"spread": 0.05, "noise_uv": 3}),
        (400 * square(7.3 * TURN), {"spread": 0.9}),
        (300 * np.sin(31.25 * TURN + np.arange(19)[:, None]), {"spread": 0.9}),
        (80 * np.sin(np.linspace(2, 14, 19)[:, None] * TURN), {}),
    ],
    ids=["hum", "sweep", "steps", "exact", "noisy", "impedances", "phases", "frequencies"],
)
def test_other_test_signals_are_left_out(tmp_path, wave_uv, options):
    signal_uv, labels = eeg()
    signal = stored(tmp_path, replaced(signal_uv, wave_uv, **options), labels)
    assert not_eeg(signal) == [("test signal", 20, 60)]


def test_a_check_of_one_electrode_leaves_the_others_in(tmp_path):
    signal_uv, labels = eeg()
    signal_uv[6:7] = replaced(signal_uv[6:7], 200 * np.sin(8 * TURN))
    signal = stored(tmp_path, signal_uv, labels)
    assert not_eeg(signal) == []
    spans = {(s.channel, s.reason, s.onset_s, s.end_s) for s in signal.index.bad_spans}
    assert spans == {("F7-T7", "detached", 20, 60), ("T7-P7", "detached", 20, 60)}


def with_dropouts(signal_uv, lost, fill):
    signal_uv = signal_uv + np.random.default_rng(0).uniform(-200, 200, (len(signal_uv), 1))
    last_kept = np.maximum.accumulate(np.where(lost, 0, np.arange(len(T))))
    return np.where(lost, 0, signal_uv) if fill == "zero" else signal_uv[:, last_kept]


@pytest.mark.parametrize("fill", ["zero", "last value"])
@pytest.mark.parametrize(
    ("montage", "lost_s", "every_s"),
    [("referential", 0.3, 1), ("bipolar", 0.04, 0.3), ("bipolar", 1, 3), ("one channel", 0.3, 1)],
)
def test_repeated_dropouts_are_left_out(tmp_path, fill, montage, lost_s, every_s):
    signal_uv, labels = eeg(montage)
    lost = DURING & (T % every_s < lost_s)
    signal = stored(tmp_path, with_dropouts(signal_uv, lost, fill), labels)
    assert not_eeg(signal) == [("dropouts", 20, 60)]


def test_dropouts_in_one_channel_leave_the_others_in(tmp_path):
    signal_uv, labels = eeg("bipolar")
    signal_uv[4] = np.where(DURING & (T % 0.4 < 0.15), 0, signal_uv[4] + 400)
    spans = stored(tmp_path, signal_uv, labels).index.bad_spans
    assert [(s.channel, s.reason, s.onset_s, s.end_s) for s in spans] == [
        (labels[4], "flat", 20, 60)
    ]


def test_single_lost_samples_leave_no_spikes(tmp_path):
    signal_uv, labels = eeg("bipolar")
    sound = whole(stored(tmp_path, signal_uv + 1000, labels))
    signal = stored(tmp_path, np.where(np.arange(len(T)) % 80 == 9, 0, signal_uv + 1000), labels)
    assert signal.good_blocks(0).all()
    assert np.abs(whole(signal) - sound).max() < 25


def test_a_brief_loud_calibration_is_left_out(tmp_path):
    signal_uv, labels = eeg("bipolar")
    signal_uv = np.where((T > 33) & (T < 38), 200 * square(3 * TURN), signal_uv)
    assert not_eeg(stored(tmp_path, signal_uv, labels)) == [("test signal", 30, 40)]


def test_a_rare_dropout_is_bridged_and_the_seizure_around_it_is_found(tmp_path):
    signal_uv, labels = eeg("referential", Episode("generalised_seizure", 20, 40))
    lost = (T % 20 >= 15) & (T % 20 < 15.25)
    report = ictascan.detect(
        written(tmp_path, with_dropouts(signal_uv, lost, "zero"), labels), method="cnn"
    )
    [event] = report.events
    assert event.onset_s < 30 < 50 < event.end_s
    assert report.recording.not_analysed == []
    assert "dropouts, 1 s in all, were bridged" in " ".join(report.warnings)


SPIKE_WAVE = 300 * np.sin(3 * TURN) + 400 * (T * 3 % 1 < 0.1)
STILL_EEG = {
    "a steady line": lambda uv: uv + 300 * np.sin(16.7 * TURN),
    "a line on small EEG": lambda uv: uv / 3 + 40 * np.sin(10 * TURN),
    "exactly regular spike-wave": lambda uv: uv + DURING * SPIKE_WAVE,
    "clipped spike-wave": lambda uv: np.clip(uv + DURING * SPIKE_WAVE, -150, 150),
    "hard clipping": lambda uv: np.clip(6 * uv, -300, 300),
    "coarse steps": lambda uv: np.round(uv / 8) * 8,
}


@pytest.mark.parametrize("montage", ["referential", "bipolar", "one channel"])
@pytest.mark.parametrize("change", STILL_EEG)
def test_eeg_is_never_left_out(tmp_path, change, montage):
    signal_uv, labels = eeg(montage, Episode("generalised_seizure", 45, 30))
    index = stored(tmp_path, STILL_EEG[change](signal_uv), labels).index
    assert index.not_eeg == []
    assert {span.reason for span in index.bad_spans} <= (
        {"saturated"} if "clip" in change else set()
    )


def test_copies_of_one_channel_are_no_calibration(tmp_path):
    signal_uv, _ = eeg("one channel", Episode("generalised_seizure", 45, 30))
    assert stored(tmp_path, 3 * signal_uv.repeat(18, axis=0), PAIRS).good_blocks(0).all()


def test_the_size_of_a_chunk_changes_nothing(tmp_path):
    signal_uv, labels = eeg()
    lost = (T > 58) & (T < 62) | (T > 70) & (T % 1 < 0.2)
    signal_uv = with_dropouts(replaced(signal_uv, WAVES["sine"]), lost, "zero")
    small, large = (stored(tmp_path, signal_uv, labels, chunk_s=size) for size in (60, 300))
    assert not_eeg(small) == not_eeg(large) != []
    assert np.abs(whole(small) - whole(large)).max() < 1


def test_the_report_gives_the_time_and_the_reason_and_no_event(tmp_path):
    signal_uv, labels = eeg("bipolar")
    signal_uv = with_dropouts(
        replaced(signal_uv, WAVES["square"]), (T > 70) & (T % 1 < 0.3), "zero"
    )
    report = ictascan.detect(written(tmp_path, signal_uv, labels))
    test, dropouts = report.recording.not_analysed
    assert (test.onset_s, test.end_s, dropouts.onset_s, dropouts.end_s) == (20, 60, 70, 80)
    assert "calibration" in test.reason
    assert "dropouts" in dropouts.reason
    assert (report.events, report.recording.analysed_s) == ([], 30)


def test_a_recording_of_nothing_but_calibration_is_rejected_as_that(tmp_path):
    report = ictascan.detect(written(tmp_path, np.tile(WAVES["sine"], (18, 1)), PAIRS))
    assert report.status == "rejected"
    assert "calibration" in report.reason


def test_an_index_of_the_first_release_opens():
    index = SignalIndex.model_validate_json(
        '{"format_version":1,"channels":["Cz"],"segments":[{"onset_s":0,"duration_s":20}],'
        '"chunk_s":300,"cleaning":{"mains_hz":null,"eye_components":0,"ica_skipped":null},'
        '"bad_spans":[{"onset_s":0,"duration_s":10,"channel":"Cz","reason":"flat"}]}'
    )
    assert (index.not_eeg, index.bridged_s, index.bad_spans[0].reason) == ([], 0, "flat")
