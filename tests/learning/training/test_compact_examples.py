"""What the compact network is shown. All signal here is simulated."""

from dataclasses import replace

import numpy as np
import pytest

from ictascan._base.errors import UsageError
from ictascan._base.record import Span
from ictascan._learning.training.clips import Clip
from ictascan._learning.training.compact import sampling
from ictascan._learning.training.compact.examples import Examples, Mixture
from ictascan._storage.local import LocalStore
from ictascan._storage.signal import (
    BadSpan,
    Cleaning,
    SignalIndex,
    StoredSignal,
    chunk_key,
    encode_chunk,
)

SEIZURE, FALSE_ALARM = Span(onset_s=60, duration_s=40), Span(onset_s=180, duration_s=60)
UNMIXED = Mixture(
    **dict.fromkeys(["simulated_seizure", "second_background", "sleep", "waking_rhythm"], 0),
    **dict.fromkeys(["artefact", "hum", "log_gain_spread", "tilt_spread"], 0),
)


@pytest.fixture
def clip(tmp_path):
    """Ten minutes in which each channel holds the time in seconds; the bad one holds -1000."""
    signal_uv = np.tile(np.arange(600 * 128, dtype=np.float32) / 128, (3, 1))
    signal_uv[2] = -1000
    index = SignalIndex(
        channels=["F7-T7", "T7-P7", "P7-O1"],
        segments=[Span(onset_s=0, duration_s=600)],
        chunk_s=600,
        cleaning=Cleaning(mains_hz=None, eye_components=0, ica_skipped=None),
        bad_spans=[BadSpan(onset_s=0, duration_s=600, channel="P7-O1", reason="flat")],
    )
    store, analysis_id = LocalStore(tmp_path), "0" * 32
    store.put(chunk_key(analysis_id, 600, 0, 0), encode_chunk(signal_uv))
    signal = StoredSignal(store, analysis_id, index)
    return Clip("ward", "one", signal, signal, 0, (SEIZURE,))


def drawn_s(clip, choice, referential=False):
    pool = sampling.Pool([clip], choice, np.random.default_rng(0))
    return np.array([pool.draw(1280, 4, referential) for _ in range(200)])


def test_does_each_window_fit_its_label(clip):
    def ictal_share(times_s):
        return ((times_s >= SEIZURE.onset_s) & (times_s < SEIZURE.end_s)).mean(axis=(1, 2))

    assert ictal_share(drawn_s(clip, sampling.ictal)).min() > 0.69
    assert ictal_share(drawn_s(clip, sampling.background)).max() < 0.01


@pytest.mark.parametrize("referential", [False, True])
def test_is_a_bad_channel_never_drawn(clip, referential):
    assert drawn_s(clip, sampling.background, referential).min() >= 0


def test_do_mined_false_alarms_make_half_of_the_negatives(clip):
    def share_from_that_minute(clip):
        windows_uv, labels = Examples([clip], UNMIXED, 0).batch(400, 4)
        middles_s = np.abs(windows_uv[labels == 0].mean(axis=2)).min(axis=1)
        return np.mean((middles_s > FALSE_ALARM.onset_s) & (middles_s < FALSE_ALARM.end_s))

    assert share_from_that_minute(clip) < 0.2
    assert 0.45 < share_from_that_minute(replace(clip, false_alarms=(FALSE_ALARM,))) < 0.65


@pytest.mark.parametrize(("duration_s", "cause"), [(3, "7 s or more"), (600, "outside the seiz")])
def test_is_data_with_only_one_label_refused(clip, duration_s, cause):
    seizures = (Span(onset_s=0, duration_s=duration_s),)
    with pytest.raises(UsageError, match=cause):
        Examples([replace(clip, seizures=seizures)], Mixture(), 0)
