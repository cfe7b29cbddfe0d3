import numpy as np
import pytest

from ictascan._features import measure_signal
from ictascan._simulation.recording import Episode, simulate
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
