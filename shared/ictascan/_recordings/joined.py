"""The files of a study behind one set of channels and one timeline."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ictascan._base.arrays import Float32
from ictascan._base.errors import RecordingError
from ictascan._base.record import Span
from ictascan._base.settings.analysis import AnalysisSettings
from ictascan._recordings.identity import check_one_patient
from ictascan._recordings.layout import Channel, Derivation, DroppedChannel, Layout
from ictascan._recordings.selection import Selection, Term, select_channels
from ictascan._recordings.source import Source
from ictascan._recordings.timeline import Part, build_timeline

_COMPARED_S = 2.0
_MOST_COMPARISONS = 8
_SAME_CORRELATION = 0.99


@dataclass(frozen=True)
class _Channels:
    channels: list[Channel]
    montage: list[Derivation]
    terms: list[list[list[Term]]]
    """By file and channel, the traces to add up; none where a file lacks the channel."""
    warnings: list[str]


class JoinedRecording:
    def __init__(self, sources: Sequence[Source], settings: AnalysisSettings) -> None:
        check_one_patient(sources)
        selections = [select_channels(source, settings) for source in sources]
        self.sources = sources
        self._shared = shared = _shared_channels(selections)
        self.timeline = timeline = build_timeline(sources, settings.time_zone, self._same_signal)
        self._segments = timeline.segments
        warnings = [text for source in sources for text in source.warnings]
        warnings += [text for selection in selections for text in selection.warnings]
        self.layout = Layout(
            file_format=", ".join(sorted({source.file_format for source in sources})),
            start=timeline.start_text,
            start_time=timeline.time_of_day_text,
            segments=[
                Span(
                    onset_s=round(parts[0].onset_s, 9),
                    duration_s=round(sum(part.duration_s for part in parts), 9),
                )
                for parts in timeline.segments
            ],
            channels=shared.channels,
            montage=shared.montage,
            dropped=_dropped(selections),
            warnings=list(dict.fromkeys([*warnings, *shared.warnings, *timeline.warnings])),
            overlaps=[
                Span(onset_s=round(part.onset_s, 9), duration_s=round(part.duration_s, 9))
                for part in timeline.left_out
            ],
            missing=timeline.missing,
        )

    def sample_count(self, segment: int, channel: int) -> int:
        rate_hz = self._shared.channels[channel].rate_hz
        return sum(len(_samples(part, rate_hz)) for part in self._segments[segment])

    def read(self, segment: int, channels: Sequence[int], start: int, stop: int) -> Float32:
        (rate_hz,) = {self._shared.channels[channel].rate_hz for channel in channels}
        out = np.empty((len(channels), stop - start), np.float32)
        passed = 0
        for part in self._segments[segment]:
            samples = _samples(part, rate_hz)
            low, high = max(start, passed), min(stop, passed + len(samples))
            if low < high:
                target = out[:, low - start : high - start]
                self._fill(part.file, channels, samples[low - passed], target)
            passed += len(samples)
        if start < 0 or stop > passed:
            raise IndexError(f"samples {start} to {stop} are not within the segment's {passed}")
        return out

    def _fill(self, file: int, channels: Sequence[int], start: int, out: Float32) -> None:
        sums = [self._shared.terms[file][channel] for channel in channels]
        terms = [term for each in sums for term in each]
        direct = all(len(each) == 1 for each in sums)
        rows = out if direct else np.empty((len(terms), out.shape[1]), np.float32)
        if terms:
            scales = np.array([term.scale for term in terms])
            self.sources[file].decode([term.trace for term in terms], start, scales, rows)
        if not direct:
            ends = np.cumsum([len(each) for each in sums])
            for target, addends in zip(out, np.split(rows, ends[:-1]), strict=True):
                addends.sum(axis=0, out=target)

    def _same_signal(self, first: Part, second: Part) -> bool:
        """Look all along the overlap: two files may open with one calibration signal."""
        shared_s = min(first.duration_s, second.duration_s)
        count = int(np.clip(shared_s // _COMPARED_S, 1, _MOST_COMPARISONS))
        times_s = [first.onset_s + shared_s * number / count for number in range(count)]
        verdicts = {self._begin_alike(first.since(t), second.since(t)) for t in times_s}
        return verdicts - {None} == {True}

    def _begin_alike(self, first: Part, second: Part) -> bool | None:
        """Compare by correlation, as each file may have its own range. None if both are flat."""
        terms = self._shared.terms
        verdicts = []
        for index, channel in enumerate(self._shared.channels):
            if terms[first.file][index] and terms[second.file][index]:
                spans = [_samples(part, channel.rate_hz) for part in (first, second)]
                count = min(*map(len, spans), round(_COMPARED_S * channel.rate_hz))
                both = np.zeros((2, count), np.float32)
                for row, part in enumerate((first, second)):
                    self._fill(part.file, [index], spans[row].start, both[row : row + 1])
                if count > 1 and (live := np.ptp(both, axis=1) > 0).any():
                    correlation = float(np.min(np.corrcoef(both))) if live.all() else 0.0
                    verdicts.append(correlation > _SAME_CORRELATION)
        return 2 * sum(verdicts) > len(verdicts) if verdicts else None


def _samples(part: Part, rate_hz: float) -> range:
    return range(round(part.stored_s * rate_hz), round((part.stored_s + part.duration_s) * rate_hz))


def _shared_channels(selections: Sequence[Selection]) -> _Channels:
    first = selections[0]
    if all((s.channels, s.montage) == (first.channels, first.montage) for s in selections):
        terms = [[[term] for term in selection.terms] for selection in selections]
        return _Channels(first.channels, first.montage, terms, [])

    # The electrodes changed between files, so each file derives its own traces.
    rates_hz = {channel.rate_hz for selection in selections for channel in selection.channels}
    if len(rates_hz) > 1:
        raise RecordingError(
            f"The files of the study differ in sampling rate ({min(rates_hz):g} and "
            f"{max(rates_hz):g} Hz) or in channels: analyse them separately."
        )
    derived = [{d.name: _terms_of(d, s) for d in s.montage} for s in selections]
    fullest_first = sorted(derived, key=lambda traces: (-len(traces), list(traces)))
    names = list(dict.fromkeys(name for traces in fullest_first for name in traces))
    lacking = [name for name in names if not all(name in traces for traces in derived)]
    if len(lacking) == len(names):
        raise RecordingError("The files of the study share no channel: analyse them separately.")
    warning = f"Some files lack {', '.join(lacking)}; these count as flat for that time."
    return _Channels(
        [Channel(name=name, rate_hz=min(rates_hz)) for name in names],
        [Derivation(name=name, plus=index) for index, name in enumerate(names)],
        [[traces.get(name, []) for name in names] for traces in derived],
        [warning] if lacking else [],
    )


def _terms_of(derivation: Derivation, selection: Selection) -> list[Term]:
    plus = selection.terms[derivation.plus]
    if derivation.minus is None:
        return [plus]
    minus = selection.terms[derivation.minus]
    return [plus, Term(minus.trace, -minus.scale)]


def _dropped(selections: Sequence[Selection]) -> list[DroppedChannel]:
    dropped = list(selections[0].dropped)
    for selection in selections[1:]:
        dropped += [channel for channel in selection.dropped if channel not in dropped]
    return dropped
