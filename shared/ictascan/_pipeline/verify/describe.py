"""Saying why each detection was flagged."""

import numpy as np

from ictascan._analysis.detection import explanation
from ictascan._analysis.detection.events import Detection
from ictascan._analysis.detection.explanation import Exhibit
from ictascan._analysis.detection.findings import Event
from ictascan._analysis.signal.minutes import BURST_BANDS, Minutes


def network_event(found: Detection, exhibit: Exhibit | None, minutes: Minutes) -> Event:
    event = _plain_event(found, minutes, [], round(found.probability, 4))
    if exhibit is None:
        return event
    weights = explanation.channel_weights(exhibit)
    return event.model_copy(
        update={
            "channels": explanation.involved_channels(exhibit.channels, weights),
            "side": explanation.side_of(exhibit.channels, weights),
            "frequencies": explanation.band_influences(exhibit),
        }
    )


def minute_event(
    first: int, stop: int, minutes: Minutes, channels: list[str], probability: float | None
) -> Event:
    """Describe a run of minutes that no network saw, by the channels whose power rose most."""
    peak = first + int(minutes.band_power[first:stop].argmax())
    found = Detection(
        onset_s=float(minutes.start_s[first]),
        end_s=float(minutes.start_s[stop - 1] + minutes.duration_s[stop - 1]),
        probability=probability or 0.0,
        peak_s=float(minutes.start_s[peak]),
    )
    slow_power = minutes.burst_power[:, ::BURST_BANDS]
    known = np.flatnonzero(slow_power[peak] > 0)
    if not len(known):
        return _plain_event(found, minutes, [], probability)
    rise = slow_power[peak, known] / np.nanmedian(slow_power[:, known], axis=0)
    names = [channels[row] for row in known]
    event = _plain_event(found, minutes, explanation.involved_channels(names, rise), probability)
    return event.model_copy(update={"side": explanation.side_of(names, rise)})


def _plain_event(
    found: Detection, minutes: Minutes, channels: list[str], probability: float | None
) -> Event:
    known = ~np.isnan(minutes.band_power)
    during = (minutes.start_s < found.end_s) & (
        minutes.start_s + minutes.duration_s > found.onset_s
    )
    power = minutes.band_power[known]
    strongest = minutes.band_power[known & during].max(initial=0)
    return Event(
        onset_s=found.onset_s,
        duration_s=round(found.end_s - found.onset_s, 6),
        probability=probability,
        channels=channels,
        peak_s=found.peak_s,
        power_percentile=round(100 * float((power <= strongest).mean()), 2),
        power_ratio=round(float(strongest / np.median(power)), 2),
    )
