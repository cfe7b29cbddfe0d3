"""Small recordings to hang labels on."""

from ictascan._learning.labels.labelled import find_labelled
from tests.support.edf_files import noise_uv, signals_of, write_edf


def recording(path, minutes=5, **fields):
    signals = signals_of(noise_uv(60 * minutes, 1, rate_hz=64), ["Cz"], rate_hz=64)
    return write_edf(path, signals, seconds_a_record=60, **fields)


def seizures_of(paths, labels_file=None, **options):
    """Return (onset, duration) by file name, and the warnings."""
    warnings = []
    found = find_labelled(paths, labels_file, warn=warnings.append, **options)
    spans = {r.main_file.name: [(s.onset_s, s.duration_s) for s in r.seizures] for r in found}
    return spans, warnings
