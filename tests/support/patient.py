"""A simulated patient whose seizures start in the left temporal lobe, and band levels made up."""

from dataclasses import replace

import numpy as np

from ictascan._analysis.patterns.course import Course
from ictascan._analysis.signal.blocks import BANDS
from ictascan._base.record import Span
from ictascan._learning.simulation.recording import Episode, simulate
from ictascan._storage.keys import AnalysisKeys
from ictascan._storage.parquet import decode_minutes, decode_scores, encode_minutes
from tests.support.pipeline import FEW_ELECTRODES, saved
from tests.support.reported import analysed

# No network is this sure, so whatever is found comes from the pattern.
BLIND = 0.999999999
CHANNELS = [f"channel {number}" for number in range(8)]


def seizure(onset_s, electrode="T7"):
    return Episode("focal_seizure", onset_s, 40, electrode)


def night(path, *episodes, seed=1, duration_s=300, electrodes=FEW_ELECTRODES, rows=None):
    """`rows` are the lines of its labels, as onset, duration and type."""
    saved(simulate(duration_s, episodes, seed=seed, rate_hz=128, electrodes=electrodes), path)
    if rows:
        lines = [("onset", "duration", "eventType"), *rows]
        text = "".join("\t".join(map(str, line)) + "\n" for line in lines)
        path.with_name(f"{path.stem}_events.tsv").write_text(text)
    return path


def studied(root, events=(), seizures=(500, 1000, 2000, 3000)):
    """An hour's study for tests.support.room, whose band levels are those of `course`."""
    study = analysed(root, events, segments=[(0, 3600)], channels=CHANNELS)
    key = AnalysisKeys(study.job.analysis_id).screened_features
    table, levels_db = study.store.get(key), course(seizures).levels_db
    levels = (2 * (levels_db + 30)).round().astype(np.uint8).reshape(60, -1)
    minutes = replace(decode_minutes(table), block_levels=levels)
    study.store.put(key, encode_minutes(minutes, decode_scores(table)))
    return study


def span(onset_s, duration_s=40):
    return Span(onset_s=onset_s, duration_s=duration_s)


def course(seizures=(), artefacts=(), loud=(), blocks=360, seed=0, channels=CHANNELS):
    """Each episode is its onset and lasts 40 s. A seizure is theta in the first three channels."""
    levels_db = np.random.default_rng(seed).normal(10, 2, (blocks, len(CHANNELS), BANDS))
    for onsets_s, where, rise_db in (
        (seizures, np.s_[:3, 3:7], 15),
        (artefacts, np.s_[1:6, 5:], 15),
        (loud, np.s_[:, :], 20),
    ):
        for onset_s in onsets_s:
            levels_db[onset_s // 10 : onset_s // 10 + 4, *where] += rise_db
    rows, start_s = [CHANNELS.index(name) for name in channels], 10.0 * np.arange(blocks)
    return Course(list(channels), start_s, start_s + 10, levels_db[:, rows].astype(np.float32))
