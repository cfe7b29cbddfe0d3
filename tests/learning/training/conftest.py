import pytest

from ictascan._base.settings.analysis import AnalysisSettings
from ictascan._learning.simulation.recording import Episode
from ictascan._learning.training.corpus import load_corpus
from tests.support.labelled_corpus import write_patient

CHEWING = [Episode("chewing", 900, 60), Episode("slow_wave_sleep", 1000, 120)]


@pytest.fixture(scope="session")
def ward(tmp_path_factory):
    """Four people with two seizures each, and one with none."""
    folder = tmp_path_factory.mktemp("training") / "ward"
    for number in range(1, 5):
        write_patient(folder, number, 21, [180, 600], others=CHEWING)
    write_patient(folder, 5, 4, [])
    return folder


@pytest.fixture(scope="session")
def cache(ward):
    return ward.parent / "cache"


@pytest.fixture(scope="session")
def clips(ward, cache):
    return load_corpus([ward], AnalysisSettings(), cache).clips


@pytest.fixture(scope="session")
def stranger(ward):
    """A recording that no model here is trained on, with a seizure from 120 s to 180 s."""
    return write_patient(ward.parent / "elsewhere", 1, 6, [120], seed=100)
