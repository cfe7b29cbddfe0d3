import numpy as np
import pytest

import ictascan
from ictascan._learning.simulation.recording import Episode, simulate
from ictascan._pipeline.features.tasks import measure_signal
from tests.support.pipeline import FEW_ELECTRODES, cleaned, saved

TIMES_S = np.arange(60 * 256) / 256
FAULTS = {
    "unplugged": ("flat", np.zeros_like(TIMES_S)),
    "at the rail": ("saturated", np.full_like(TIMES_S, 4000)),
    "rail to rail": ("saturated", 20_000 * np.sin(2 * np.pi * 0.7 * TIMES_S)),
    "humming": ("detached", 600 * np.sin(2 * np.pi * 50 * TIMES_S)),
    "swinging": ("detached", np.random.default_rng(0).normal(0, 900, len(TIMES_S))),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_bad_electrode_is_left_out_only_where_it_is_bad(tmp_path, fault):
    reason, fault_uv = FAULTS[fault]
    recording = simulate(180, seed=7, electrodes=FEW_ELECTRODES, mains_hz=50)
    sound = measure_signal(cleaned(saved(recording, tmp_path / "a.edf"), tmp_path / "a"), "power")
    recording.signal_uv[FEW_ELECTRODES.index("T7"), 60 * 256 : 120 * 256] = fault_uv
    signal = cleaned(saved(recording, tmp_path / "b.edf"), tmp_path / "b")

    spans = {(s.channel, s.reason, s.onset_s, s.duration_s) for s in signal.index.bad_spans}
    assert spans == {("F7-T7", reason, 60, 60), ("T7-P7", reason, 60, 60)}
    assert measure_signal(signal, "power").band_power[1] == pytest.approx(
        sound.band_power[1], rel=0.3
    )


def test_a_large_clipped_seizure_is_not_taken_for_a_fault(tmp_path):
    plan = [Episode("generalised_seizure", 20, 40), Episode("focal_seizure", 70, 40, "T7")]
    recording = simulate(120, plan, seed=8, electrodes=FEW_ELECTRODES)
    np.clip(4 * recording.signal_uv, -500, 500, out=recording.signal_uv)
    assert (np.abs(recording.signal_uv) == 500).any()
    assert cleaned(saved(recording, tmp_path / "a.edf"), tmp_path / "a").index.bad_spans == []


def hum(shape, rng):
    sizes_uv = rng.uniform(60, 600, (shape[0], 1))
    return rng.normal(0, 1, shape) + sizes_uv * np.sin(2 * np.pi * 50 * TIMES_S)


def dropouts(shape, rng):
    return rng.normal(0, 20, shape) * (TIMES_S % 10 >= 7)


@pytest.mark.parametrize(
    ("fault", "mains"),
    [
        (hum, "auto"),
        (hum, "off"),
        (dropouts, "auto"),
        (lambda shape, rng: rng.normal(0, 0.4, shape), "auto"),
    ],
)
def test_time_without_eeg_on_any_electrode_is_not_analysed(tmp_path, fault, mains):
    recording = simulate(180, seed=7, electrodes=FEW_ELECTRODES)
    recording.signal_uv[:, 120 * 256 :] = fault((10, len(TIMES_S)), np.random.default_rng(0))
    report = ictascan.detect(saved(recording, tmp_path / "a.edf"), mains=mains)
    [span] = report.recording.not_analysed
    # The filters carry a little of the last EEG into the next block.
    assert span.onset_s in (120, 130)
    assert span.end_s == 180


def test_loud_hum_on_every_electrode_does_not_hide_the_eeg_under_it(tmp_path):
    recording = simulate(60, seed=7, electrodes=FEW_ELECTRODES)
    recording.signal_uv[:] += 600 * np.sin(2 * np.pi * 50 * TIMES_S)
    assert cleaned(saved(recording, tmp_path / "a.edf"), tmp_path / "a").index.bad_spans == []
