"""Running stages on simulated EEG."""

from ictascan._base.settings.analysis import AnalysisSettings
from ictascan._pipeline.preprocess.cleaning import preprocess
from ictascan._recordings.study import open_study
from ictascan._storage.local import LocalStore
from ictascan._storage.signal import StoredSignal, sample_count

FEW_ELECTRODES = ("Fp1", "F7", "T7", "P7", "O1", "Fp2", "F8", "T8", "P8", "O2")


def saved(simulated, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    simulated.write_edf(path)
    return path


def cleaned(path, folder, chunk_s=300, **settings):
    chosen, store = AnalysisSettings(**settings), LocalStore(folder)
    with open_study([path], chosen) as recording:
        index = preprocess(recording, chosen, store, "study", chunk_s=chunk_s)
    return StoredSignal(store, "study", index)


def whole(signal, segment=0):
    return signal.read(segment, 0, sample_count(signal.index.segments[segment]))


def overlaps(one, other):
    return one.onset_s < other.end_s and other.onset_s < one.end_s
