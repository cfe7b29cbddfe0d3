import numpy as np
import pytest
from mne.time_frequency import tfr_array_morlet
from scipy.signal import fftconvolve

from ictascan._analysis.signal import wavelet
from ictascan._learning.simulation.recording import Episode, simulate
from ictascan._pipeline.features.tasks import feature_tasks, measure_signal
from tests.support.pipeline import cleaned, saved, whole

RATE_HZ = 128
TOLERANCE = 0.005


def direct_transform(signal_uv, frequencies_hz):
    """W(f, t) = 1/√s ∫ x(τ) ψ*((τ − t)/s) dτ, straight from the definition."""
    rows = []
    for hz in frequencies_hz:
        reach = int(6 / hz * RATE_HZ)
        eta = np.arange(-reach, reach + 1) / RATE_HZ * hz
        morlet = np.pi**-0.25 * np.exp(2j * np.pi * eta - eta**2 / 2)
        kernel = np.sqrt(hz) * morlet[None] / RATE_HZ
        rows.append(fftconvolve(signal_uv.astype(float), kernel, mode="same", axes=1))
    return np.stack(rows, axis=1)


def mne_transform(signal_uv, frequencies_hz):
    # MNE's wavelets have a discrete norm of √2.
    epochs = signal_uv[None].astype(float)
    return tfr_array_morlet(epochs, RATE_HZ, frequencies_hz, 2 * np.pi)[0] / np.sqrt(2 * RATE_HZ)


def by_minute(values):
    return np.array([part.mean() for part in np.split(values, range(7680, len(values), 7680))])


@pytest.fixture(scope="module")
def signal(tmp_path_factory):
    """Seizures lie across the edges of the 60 s chunks, and the last minute is partial."""
    folder = tmp_path_factory.mktemp("wavelet")
    plan = [Episode("generalised_seizure", 45, 30), Episode("focal_seizure", 165, 40, "C3")]
    recording = simulate(275, plan, seed=1, electrodes=("C3", "C4"))
    return cleaned(saved(recording, folder / "a.edf"), folder / "store", chunk_s=60)


@pytest.mark.parametrize("reference", [direct_transform, mne_transform])
@pytest.mark.parametrize(("measure", "exponent"), [("power", 2), ("amplitude", 1)])
def test_the_fast_feature_matches_the_plain_transform(signal, reference, measure, exponent):
    values = np.abs(reference(whole(signal), wavelet.BAND_HZ)) ** exponent
    minutes = measure_signal(signal, measure)
    np.testing.assert_allclose(minutes.band_power, by_minute(values.mean((0, 1))), rtol=TOLERANCE)
    assert minutes.start_s.tolist() == [0, 60, 120, 180, 240]
    assert minutes.duration_s.tolist() == [60, 60, 60, 60, 35]


@pytest.mark.parametrize(("chunks_per_task", "task_count"), [(1, 5), (2, 3)])
def test_the_size_of_a_task_changes_no_value(signal, monkeypatch, chunks_per_task, task_count):
    in_one_task = measure_signal(signal, "power")
    channel_seconds = chunks_per_task * len(signal.index.channels) * 60
    monkeypatch.setattr(
        "ictascan._pipeline.features.tasks._CHANNEL_SECONDS_PER_TASK", channel_seconds
    )
    assert len(feature_tasks(signal, "power")) == task_count
    np.testing.assert_equal(vars(measure_signal(signal, "power")), vars(in_one_task))


def test_the_spectrum_is_the_wavelet_power_of_steady_signal():
    noise_uv = np.random.default_rng(0).normal(0, 20, (8, 300 * RATE_HZ)).astype(np.float32)
    fast = wavelet.wavelet_spectrum(wavelet.block_periodograms(noise_uv).mean((0, 1)))
    plain = np.abs(direct_transform(noise_uv, wavelet.SPECTRUM_HZ[::40])) ** 2
    np.testing.assert_allclose(fast[::40], plain.mean((0, 2)), rtol=0.015)


def test_the_scalogram_matches_the_plain_transform(signal):
    clip_uv, frequencies_hz = whole(signal)[:, 40 * RATE_HZ : 60 * RATE_HZ], np.geomspace(1, 30, 8)
    plain = np.abs(direct_transform(clip_uv, frequencies_hz)) ** 2
    plain = plain.reshape(2, 8, 80, -1).mean(-1)
    error = np.abs(wavelet.scalogram(clip_uv, frequencies_hz, 4) - plain)
    assert (error.mean(-1) < 0.03 * plain.mean(-1)).all()
