"""`ictascan.detect`, as Python users call it."""

import mne
import numpy as np
import pytest

import ictascan
from ictascan._learning.simulation.recording import Episode, simulate
from tests.support.pipeline import FEW_ELECTRODES, saved


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    plan = [Episode("generalised_seizure", 40, 40)]
    simulated = simulate(120, plan, seed=13, electrodes=FEW_ELECTRODES)
    return saved(simulated, tmp_path_factory.mktemp("in") / "night.edf")


def test_an_mne_raw_gives_the_events_of_its_file(recording):
    [expected] = ictascan.detect(recording).events
    [event] = ictascan.detect(mne.io.read_raw_edf(recording, verbose="error")).events
    assert (event.onset_s, event.duration_s) == (expected.onset_s, expected.duration_s)
    assert event.probability == pytest.approx(expected.probability, abs=0.002)


def test_python_users_get_clear_errors(recording, tmp_path):
    assert ictascan.detect(tmp_path / "missing.edf").status == "rejected"
    with pytest.raises(ictascan.UsageError, match="did you mean `method`"):
        ictascan.detect(recording, metod="cnn")
    with pytest.raises(ictascan.UsageError, match="no folder"):
        ictascan.detect(tmp_path)
    with pytest.raises(ictascan.UsageError, match="not a ndarray"):
        ictascan.detect(np.zeros((2, 2000)))
