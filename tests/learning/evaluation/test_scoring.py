"""Counts against values worked out by hand."""

import numpy as np
import pytest

from ictascan._learning.evaluation.scoring import paper_hits, szcore_hits
from ictascan._learning.evaluation.windows import covered_share, window_auroc
from tests.support.labelled_corpus import spans

SEIZURE = [(1000, 1100)]


# Each result is (seizures, found, false alarms).
@pytest.mark.parametrize(
    ("seizures", "detections", "paper", "szcore"),
    [
        pytest.param([], [], (0, 0, 0), (0, 0, 0), id="nothing at all"),
        pytest.param(SEIZURE, [], (1, 0, 0), (1, 0, 0), id="missed"),
        pytest.param(SEIZURE, [(1010, 1020), (1050, 1060)], (1, 1, 0), (1, 1, 0), id="twice"),
        pytest.param(SEIZURE, [(930, 941)], (1, 1, 0), (1, 0, 1), id="59 s early"),
        pytest.param(SEIZURE, [(930, 940)], (1, 0, 1), (1, 0, 1), id="60 s early"),
        pytest.param(SEIZURE, [(960, 971)], (1, 1, 0), (1, 1, 0), id="29 s early"),
        pytest.param(SEIZURE, [(1159, 1170)], (1, 1, 0), (1, 1, 0), id="59 s late"),
        pytest.param(SEIZURE, [(1160, 1170)], (1, 0, 1), (1, 0, 1), id="60 s late"),
        pytest.param([], [(0, 10), (99, 110)], (0, 0, 2), (0, 0, 1), id="alarms 89 s apart"),
        pytest.param([], [(0, 10), (100, 110)], (0, 0, 2), (0, 0, 2), id="alarms 90 s apart"),
        pytest.param([], [(0, 60), (60, 120)], (0, 0, 1), (0, 0, 1), id="adjacent minutes"),
        pytest.param([], [(0, 700)], (0, 0, 1), (0, 0, 3), id="a long alarm"),
        pytest.param([(0, 700)], [(10, 20)], (1, 1, 0), (3, 1, 0), id="a long seizure"),
        pytest.param([(0, 20), (60, 80)], [(5, 70)], (2, 2, 0), (1, 1, 0), id="a cluster"),
        pytest.param([(10, 20), (0, 290)], [(280, 290)], (1, 1, 0), (1, 1, 0), id="nested labels"),
    ],
)
def test_what_counts_as_found_and_as_false(seizures, detections, paper, szcore):
    assert paper_hits(spans(*seizures), spans(*detections)) == paper
    assert szcore_hits(spans(*seizures), spans(*detections)) == szcore


def test_how_much_of_each_window_is_ictal():
    shares = covered_share(spans((12, 25), (28, 29)), np.array([0.0, 10, 20, 30]), 10)
    assert shares == pytest.approx([0, 0.8, 0.6, 0])


def test_auroc_halves_ties_and_passes_over_edge_and_unscored_windows():
    shares = np.array([1, 0.5, 0, 0, 0.2, 1])
    scores = np.array([0.9, 0.4, 0.4, 0.1, 1.0, np.nan])
    assert window_auroc(shares, scores) == 3.5 / 4


def test_is_there_an_auroc_without_seizures():
    assert window_auroc(np.zeros(3), np.ones(3)) is None
