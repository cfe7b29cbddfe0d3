"""Screening a study's minutes as its settings ask."""

import numpy as np

from ictascan._analysis.detection import screen
from ictascan._analysis.detection.findings import Screen
from ictascan._analysis.detection.suspicion import suspicion_db
from ictascan._analysis.signal.minutes import Minutes
from ictascan._base.settings.analysis import AnalysisSettings
from ictascan._storage.parquet import MinuteScores


def screen_minutes(minutes: Minutes, settings: AnalysisSettings) -> tuple[MinuteScores, Screen]:
    usable = ~np.isnan(minutes.band_power)
    scores = MinuteScores(np.full(len(usable), np.nan, np.float32), candidate=usable.copy())
    if usable.sum() < screen.FEWEST_MINUTES:
        reason = (
            f"The screen needs {screen.FEWEST_MINUTES} minutes of good signal, "
            "so every minute was passed on."
        )
        return scores, Screen(fitted=False, reason=reason, candidate_minutes=int(usable.sum()))

    band_power = minutes.band_power[usable]
    if settings.screen_rule == "paper":
        screened = screen.screen_as_published(band_power, settings.share)
    else:
        # Its limits are in decibels of power.
        power = band_power**2 if settings.band_measure == "amplitude" else band_power
        suspicion = None
        if minutes.block_levels is not None and minutes.rhythm_db is not None:
            suspicion = suspicion_db(minutes.block_levels[usable], minutes.rhythm_db[usable])
        screened = screen.screen_by_contrast(
            power, minutes.burst_power[usable], settings.share, suspicion
        )
    boundary = screened.boundary_band_power
    if boundary and (settings.screen_rule, settings.band_measure) == ("contrast", "amplitude"):
        boundary **= 0.5
    scores.screen_score[usable] = screened.score
    scores.candidate[usable] = screened.candidate
    flagged = int(screened.candidate.sum())
    return scores, Screen(fitted=True, candidate_minutes=flagged, boundary_band_power=boundary)
