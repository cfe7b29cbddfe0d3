"""Training on a recording with a break in it, and a channel that went flat."""

import edfio
import numpy as np
import pytest

from ictascan._analysis.detection.network import Network
from ictascan._analysis.models import read_model
from ictascan._base.settings.analysis import AnalysisSettings
from ictascan._learning.simulation.recording import Episode, simulate
from ictascan._learning.training import forest_recipe
from ictascan._learning.training.corpus import load_corpus
from ictascan._learning.training.fitting import FitOptions
from ictascan._learning.training.held_out import score_clips
from ictascan._learning.training.paper_sampling import WindowPool
from ictascan._learning.training.thresholds import Tally, tally
from tests.support.labelled_corpus import ELECTRODES, spans


@pytest.fixture(scope="module")
def broken(tmp_path_factory):
    """Signal from 0 to 130 s and from 630 to 900 s; F7 is flat in the first part."""
    folder = tmp_path_factory.mktemp("gaps")
    seizure = Episode("generalised_seizure", 250, 60)
    simulated = simulate(400, [seizure], seed=9, rate_hz=128, electrodes=ELECTRODES)
    simulated.signal_uv[ELECTRODES.index("F7"), : 130 * 128] = 0
    path = folder / "night.edf"
    simulated.write_edf(path)
    marks = [edfio.EdfAnnotation(750, 60, "seizure")]
    content = edfio.Edf(edfio.read_edf(path).signals, annotations=marks).to_bytes()
    for second in reversed(range(130, 400)):
        content = content.replace(b"+%d\x14\x14" % second, b"+%d\x14\x14" % (second + 500))
    path.write_bytes(content.replace(b"EDF+C", b"EDF+D"))
    return load_corpus([path], AnalysisSettings(), folder / "cache").clips


def test_a_seizure_after_a_gap_is_labelled_where_its_signal_is(broken):
    before, after = broken
    assert (before.seizures, after.onset_s, after.seizures) == ((), 630, spans((120, 180)))
    assert after.read(130 * 128, 170 * 128).std() > 2 * after.read(0, 100 * 128).std()


def test_windows_without_a_good_channel_are_not_drawn(broken):
    assert set(WindowPool.of(broken, ["F7-T7"]).background[:, 0]) == {1}
    windows_uv, _ = WindowPool.of(broken, ["F7-T7", "F8-T8"]).draw(40, np.random.default_rng(0))
    assert windows_uv[:, 1].any(axis=1).all()
    assert not windows_uv[:, 0].any(axis=1).all()


@pytest.mark.parametrize("kind", ["network", "forest"])
def test_held_out_scoring_finds_it_there(broken, clips, kind):
    model = forest_recipe.fit(clips, [], FitOptions()) if kind == "forest" else read_model(None)
    scored = score_clips(Network(model), broken, paper_rule=False)
    total = Tally(*sum(tally(item, [0.5])[0] for item in scored))
    assert (total.seizures, total.found) == (1, 1)
    assert total.background_hours * 3600 == pytest.approx(130 + 270 - 180)
