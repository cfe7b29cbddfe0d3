"""Scoring the people whom a model has not seen, through the very file that would be used."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ictascan._analysis.detection.events import find_events, find_paper_events, runs
from ictascan._analysis.detection.forest import forest_probabilities
from ictascan._analysis.detection.model_card import ModelCard
from ictascan._analysis.detection.network import Network
from ictascan._analysis.signal.wavelet import band_by_second
from ictascan._base.arrays import MINUTE_S, RATE_HZ, WINDOW_S, Float32, Float64
from ictascan._base.record import Span
from ictascan._learning.training.clips import Clip
from ictascan._learning.training.minutes import by_recording, good_minutes
from ictascan._pipeline.verify.window_scoring import WindowScorer, window_starts


@dataclass(frozen=True)
class ScoredClip:
    clip: Clip
    card: ModelCard
    paper_rule: bool
    starts_s: Float64
    probabilities: Float32
    """Of each window, or each minute for a forest; NaN where no channel is good."""
    band_power: Float32
    """The screen's feature in the same windows: the yardstick that a model has to beat."""

    def ictal_shares(self) -> Float64:
        if self.card.kind != "forest":
            return self.clip.ictal_share(self.starts_s)
        lengths_s = np.minimum(self.clip.duration_s - self.starts_s, MINUTE_S)
        return self.clip.ictal_share(self.starts_s, MINUTE_S) * MINUTE_S / lengths_s

    def events(self, threshold: float) -> list[Span]:
        if not np.any(self.probabilities >= threshold):
            return []
        if self.card.kind == "forest":
            edges = [
                (
                    self.starts_s[first],
                    min(self.starts_s[stop - 1] + MINUTE_S, self.clip.duration_s),
                )
                for first, stop in runs(self.probabilities >= threshold)
            ]
        else:
            rule = self.card.event_rule.model_copy(update={"threshold": threshold})
            found = (
                find_paper_events(self.starts_s, self.probabilities, threshold)
                if self.paper_rule
                else find_events(self.starts_s, self.probabilities, rule)
            )
            edges = [(event.onset_s, event.end_s) for event in found]
        return [Span(onset_s=onset_s, duration_s=end_s - onset_s) for onset_s, end_s in edges]


def score_clips(model_bytes: bytes, clips: Sequence[Clip], paper_rule: bool) -> list[ScoredClip]:
    """Score every window, as `--method cnn` does, or every minute, as `--method forest` does."""
    network = Network(model_bytes)
    if network.card.kind == "forest":
        return [
            scored for group in by_recording(clips) for scored in _score_minutes(network, group)
        ]
    hop_s = WINDOW_S if paper_rule else network.card.event_rule.hop_s
    return [
        ScoredClip(clip, network.card, paper_rule, *_score_windows(network, clip, hop_s))
        for clip in clips
    ]


def _score_windows(network: Network, clip: Clip, hop_s: int) -> tuple[Float64, Float32, Float32]:
    starts = window_starts(clip.samples, hop_s)
    scorer = WindowScorer(clip.signal, network, threads=1)
    probabilities = scorer.probabilities(clip.segment, starts, lambda count: None)
    band_power = np.full(len(starts), np.nan, np.float32)
    for window in np.flatnonzero(~np.isnan(probabilities)):
        _, windows_uv = scorer.windows(clip.segment, starts[window : window + 1])
        band_power[window] = band_by_second(windows_uv[0], "power").mean()
    return starts / RATE_HZ, probabilities, band_power


def _score_minutes(network: Network, clips: list[Clip]) -> list[ScoredClip]:
    minutes = good_minutes(clips[0].signal)
    scores = forest_probabilities(network, minutes.spectrum, minutes.segment)
    scored = []
    for clip in clips:
        starts_s = np.arange(0, clip.duration_s, MINUTE_S, dtype=np.float64)
        probabilities, band_power = np.full((2, len(starts_s)), np.nan, np.float32)
        rows = minutes.segment == clip.segment
        places = np.rint((minutes.start_s[rows] - clip.onset_s) / MINUTE_S).astype(int)
        probabilities[places], band_power[places] = scores[rows], minutes.band_power[rows]
        scored.append(ScoredClip(clip, network.card, False, starts_s, probabilities, band_power))
    return scored
