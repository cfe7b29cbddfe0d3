"""A page of EEG, as the API gives it."""

import base64
import math
from collections import defaultdict

import numpy as np
from pydantic import Field

from ictascan._base.arrays import Float32
from ictascan._base.errors import UsageError
from ictascan._base.record import Record
from ictascan._reviewing.signal.view import Channel, View, sample_at

LONGEST_PAGE_S = 120
# These bound the memory of a request: what is read at once, and what is sent.
_GROUP_SAMPLES = 2_000_000
_MOST_PACKED_SAMPLES = 4_000_000
_MOST_LISTED_SAMPLES = 1_200_000
_FILTER_HALF_WIDTH = 10


class Samples(Channel):
    values_uv: list[float | None] | None = Field(
        default=None, description="From `start_s` on, at `rate_hz`; null in a gap."
    )
    packed_uv: str | None = Field(
        default=None, description="The same as base64 of little-endian float32; NaN in a gap."
    )


class SignalPage(Record):
    start_s: float
    duration_s: float = Field(description="Less than was asked for at the end of the recording.")
    channels: list[Samples]


def read_page(
    view: View, start_s: float, duration_s: float, most_hz: float | None, packed: bool
) -> SignalPage:
    """Channels faster than `most_hz` are low-pass filtered, and thinned by a whole factor."""
    channels, whole_s = view.plan.channels, view.plan.duration_s
    if start_s >= whole_s:
        raise UsageError(f"The recording ends at {whole_s:g} s, before `start_s`.")
    end_s = min(start_s + duration_s, whole_s)
    alike = defaultdict(list)
    for number, channel in enumerate(channels):
        alike[channel.rate_hz].append(number)
    steps = {rate_hz: math.ceil(rate_hz / (most_hz or rate_hz)) for rate_hz in alike}
    per_s = sum(channel.rate_hz / steps[channel.rate_hz] for channel in channels)
    most = _MOST_PACKED_SAMPLES if packed else _MOST_LISTED_SAMPLES
    if (end_s - start_s) * per_s > most:
        raise UsageError(
            f"A page of this study holds at most {most / per_s:.3g} s; ask for less, or for a "
            "lower rate with `most_hz`."
        )
    rows: dict[int, Samples] = {}
    for recorded_hz, numbers in alike.items():
        step = steps[recorded_hz]
        rate_hz = recorded_hz / step
        first, stop = sample_at(start_s, rate_hz), sample_at(end_s, rate_hz)
        size = max(_GROUP_SAMPLES // ((stop - first + 1) * step), 1)
        for group in (numbers[at : at + size] for at in range(0, len(numbers), size)):
            for number, row in zip(group, _thinned(view, group, first, stop, step), strict=True):
                fields = channels[number].model_dump() | {"rate_hz": rate_hz}
                rows[number] = _samples(fields, row, packed)
    return SignalPage(
        start_s=start_s,
        duration_s=round(end_s - start_s, 6),
        channels=[rows[number] for number in range(len(channels))],
    )


def _thinned(view: View, channels: list[int], first: int, stop: int, step: int) -> Float32:
    if step == 1:
        return view.read_samples(channels, first, stop)
    from scipy.signal import resample_poly

    margin = _FILTER_HALF_WIDTH
    recorded_uv = view.read_samples(channels, (first - margin) * step, (stop + margin) * step)
    thinned_uv: Float32 = resample_poly(recorded_uv, 1, step, axis=1)[:, margin:-margin]
    # Beside a gap the filter has nothing to work on, and the plain sample stands.
    plain_uv = recorded_uv[:, ::step][:, margin:-margin]
    return np.where(np.isnan(thinned_uv), plain_uv, thinned_uv)


def _samples(fields: dict[str, object], row_uv: Float32, packed: bool) -> Samples:
    if packed:
        fields["packed_uv"] = base64.b64encode(row_uv.astype("<f4").tobytes()).decode()
    else:
        rounded = row_uv.astype(np.float64).round(3).tolist()
        fields["values_uv"] = [value if math.isfinite(value) else None for value in rounded]
    return Samples.model_validate(fields)
