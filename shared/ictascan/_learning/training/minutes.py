"""The minutes of a cached recording, and the screen's false alarms among them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from ictascan._analysis.detection.screen import FEWEST_MINUTES
from ictascan._analysis.signal.minutes import Minutes
from ictascan._base.errors import UsageError
from ictascan._base.record import Span
from ictascan._base.settings.analysis import AnalysisSettings
from ictascan._learning.evaluation.scoring import PAPER_TOLERANCE_S, near
from ictascan._learning.training.clips import Clip
from ictascan._pipeline.features.tasks import measure_signal
from ictascan._pipeline.screen.minutes import screen_minutes
from ictascan._storage.keys import AnalysisKeys
from ictascan._storage.parquet import decode_minutes, encode_minutes
from ictascan._storage.signal import StoredSignal


def by_recording(clips: Sequence[Clip]) -> list[list[Clip]]:
    recordings: dict[str, list[Clip]] = {}
    for clip in clips:
        recordings.setdefault(clip.signal.analysis_id, []).append(clip)
    return list(recordings.values())


def good_minutes(signal: StoredSignal, measure: Literal["power", "amplitude"] = "power") -> Minutes:
    """Return the minutes that have a good channel. They are measured once, then cached."""
    key = f"{AnalysisKeys(signal.analysis_id).folder}/minutes-{measure}.parquet"
    if not signal.store.exists(key):
        signal.store.put(key, encode_minutes(measure_signal(signal, measure)))
    minutes = decode_minutes(signal.store.get(key))
    return minutes.only(~np.isnan(minutes.band_power))


def mine_false_alarms(clips: Sequence[Clip], settings: AnalysisSettings) -> list[Clip]:
    """Screen each recording against itself, and mark the flagged minutes far from a seizure."""
    mined = []
    for recording in by_recording(clips):
        minutes = good_minutes(recording[0].signal, settings.band_measure)
        scores, screen = screen_minutes(minutes, settings)
        flagged = scores.candidate & screen.fitted
        for clip in recording:
            rows = np.flatnonzero(flagged & (minutes.segment == clip.segment))
            spans = [
                Span(
                    onset_s=minutes.start_s[row] - clip.onset_s, duration_s=minutes.duration_s[row]
                )
                for row in rows
            ]
            false = [
                span
                for span in spans
                if not any(near(span, seizure, PAPER_TOLERANCE_S) for seizure in clip.seizures)
            ]
            mined.append(replace(clip, false_alarms=tuple(false)))
    if not any(clip.false_alarms for clip in mined):
        raise UsageError(
            "There are no negatives to mine: the screen raised no false alarm, and it runs only "
            f"on recordings of {FEWEST_MINUTES} minutes or more."
        )
    return mined
