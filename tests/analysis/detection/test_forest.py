from pathlib import Path

import numpy as np
import pytest

from ictascan._analysis.detection.forest import (
    FEATURES,
    Projection,
    forest_features,
    forest_probabilities,
)
from ictascan._analysis.detection.network import Network
from ictascan._analysis.models import read_model
from ictascan._base.errors import UsageError

FROZEN = Path(__file__).parents[2] / "learning" / "evaluation" / "frozen" / "forest.onnx"
# Amplitudes of 1 throughout, and of 3 at 2–5 Hz and 0 above.
FLAT = np.ones(281, np.float32)
SLOW = np.where(np.arange(281) < 31, 9, 0).astype(np.float32)
COSINE = (31 / 281) ** 0.5


def features(spectra, segments):
    axes = np.eye(281)
    projection = Projection(mean=[1] * 281, pca0=axes[0].tolist(), pca1=axes[-1].tolist())
    values = forest_features(projection, np.stack(spectra), np.array(segments))
    return dict(zip(FEATURES, values.T, strict=True))


def test_the_six_features_of_a_slow_minute_among_flat_ones():
    slow = {name: column[1] for name, column in features([FLAT, SLOW, FLAT], [0, 0, 0]).items()}
    assert slow == pytest.approx(
        {
            "PCA0": 2,
            "PCA1": -1,
            "Variance": 9 * (31 / 281) * (250 / 281),
            "SimToMean": 5 * 31**0.5 / (31 * 25 + 250 * 4) ** 0.5,
            "SimToNeigh": COSINE,
            "FreqDiff": 3 - 3 / 251,
        }
    )


def test_neighbours_are_three_minutes_each_way_and_not_across_a_gap():
    similar = features([SLOW, FLAT, FLAT, FLAT, FLAT, SLOW], [0, 0, 0, 0, 0, 1])["SimToNeigh"]
    assert similar == pytest.approx([COSINE, *[(3 + COSINE) / 4] * 3, 1, 1])


def test_a_forest_of_the_first_release_gives_the_same_probabilities():
    spectra = np.stack([FLAT, 4 * FLAT, 300 * SLOW, FLAT])
    chances = forest_probabilities(Network(FROZEN.read_bytes()), spectra, np.zeros(4, int))
    assert chances == pytest.approx([0.2, 0.3, 0.3886, 0.2], abs=1e-4)


def test_a_network_cannot_stand_in_for_a_forest():
    with pytest.raises(UsageError, match="--kind forest"):
        forest_probabilities(Network(read_model(None)), FLAT[None], np.zeros(1, int))
