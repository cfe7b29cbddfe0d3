from dataclasses import replace

import numpy as np

from ictascan._learning.training.paper_sampling import WindowPool, augment
from tests.support.labelled_corpus import spans

CHANNELS = ["F7-T7"]


def test_half_of_the_examples_are_ictal_however_rare_seizures_are(clips):
    pool = WindowPool.of(clips[:1], CHANNELS)
    assert pool.ictal[:, 1].tolist() == [*range(18, 24), *range(60, 66)]
    assert len(pool.background) == 126 - 12
    windows_uv, labels = pool.draw(100, np.random.default_rng(0))
    assert (windows_uv.shape, labels.sum()) == ((100, 1, 1280), 50)


def test_mined_false_alarms_are_the_only_negatives(clips):
    pool = WindowPool.of([clips[0], replace(clips[1], false_alarms=spans((900, 960)))], CHANNELS)
    assert pool.background.tolist() == [[1, block] for block in range(90, 96)]


def test_examples_are_mirrored_and_masked_in_time_and_frequency():
    ramps = np.tile(np.arange(1, 81, dtype=np.float32), (200, 1, 40, 1))
    augment(ramps, np.random.default_rng(0))
    planes = ramps[:, 0]
    mirrored = planes[..., :40].max(axis=(1, 2)) > 40
    masked = [(~planes.any(axis=axis)).mean(axis=1) for axis in (1, 2)]
    for changed in (mirrored, *masked):
        assert 70 < np.count_nonzero(changed) < 130
    assert np.max(masked) <= 0.2
