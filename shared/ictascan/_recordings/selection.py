"""From one file's traces to scalp channels in microvolts."""

from dataclasses import dataclass, replace

from ictascan._base.errors import RecordingError
from ictascan._base.settings.analysis import AnalysisSettings
from ictascan._recordings import limits
from ictascan._recordings.channel_findings import Findings, listed
from ictascan._recordings.channel_labels import (
    CONTACT,
    UNKNOWN,
    Lead,
    Meaning,
    Unplaced,
    Unused,
    map_key,
    parse_labels,
)
from ictascan._recordings.electrodes import EARS, electrode_name
from ictascan._recordings.identity import shown_labels
from ictascan._recordings.layout import Channel, Derivation, DroppedChannel
from ictascan._recordings.montage import choose_montage
from ictascan._recordings.source import Source, Trace
from ictascan._recordings.units import count_flat_probes, find_scales, is_other_quantity

_FEWEST_PLACES = 4


@dataclass(frozen=True)
class Term:
    """A trace of the file, and the signed factor that takes it to µV."""

    trace: int
    scale: float


@dataclass(frozen=True)
class Selection:
    channels: list[Channel]
    terms: list[Term]
    montage: list[Derivation]
    dropped: list[DroppedChannel]
    warnings: list[str]


def select_channels(source: Source, settings: AnalysisSettings) -> Selection:
    labels = [trace.label for trace in source.traces]
    shown = shown_labels(source)
    traces = [replace(t, label=label) for t, label in zip(source.traces, shown, strict=True)]
    labelled = _without_patient(parse_labels(labels, settings.channel_map), labels, shown)
    meanings = list(map(_if_usable, _with_stated_eeg(labelled, traces), traces))
    montage = choose_montage(meanings)
    if cause := Findings(traces, labelled, meanings, montage).refusal(bool(settings.channel_map)):
        raise RecordingError(cause)
    if montage.repeated:
        leads = [trace for trace, meaning in enumerate(meanings) if isinstance(meaning, Lead)]
        sound = [trace for trace in leads if traces[trace].rate_hz <= limits.MAX_RATE_HZ]
        montage = choose_montage(meanings, count_flat_probes(source, sound))
    if len(montage.picks) > limits.MAX_USED_CHANNELS:
        raise RecordingError(
            f"The file has {len(montage.picks)} EEG channels to analyse, "
            f"and the limit is {limits.MAX_USED_CHANNELS}."
        )
    used = [pick.trace for pick in montage.picks]
    for trace in used:
        limits.check_rate(traces[trace].rate_hz)
    scales, unit_warnings = find_scales(source, used, settings.unit)
    return Selection(
        channels=[Channel(name=p.name, rate_hz=traces[p.trace].rate_hz) for p in montage.picks],
        terms=[
            Term(pick.trace, pick.sign * float(scale))
            for pick, scale in zip(montage.picks, scales, strict=True)
        ],
        montage=montage.derivations,
        dropped=[
            DroppedChannel(label=traces[trace].label, reason=reason)
            for trace, reason in montage.dropped.items()
        ],
        warnings=[
            *Findings(traces, labelled, meanings, montage).warnings(),
            *_map_warnings(labels, settings),
            *unit_warnings,
        ],
    )


def _without_patient(meanings: list[Meaning], labels: list[str], shown: list[str]) -> list[Meaning]:
    """A label's own text reaches a channel's name if its place or its reference is unknown."""
    references = dict.fromkeys(
        meaning.reference
        for meaning, label, text in zip(meanings, labels, shown, strict=True)
        if label != text and isinstance(meaning, Lead)
    )
    unknown = [name for name in references if name and not (electrode_name(name) or name in EARS)]

    def renamed(meaning: Meaning, text: str) -> Meaning:
        if isinstance(meaning, Lead) and meaning.reference in unknown:
            return replace(meaning, reference=f"ref{unknown.index(meaning.reference) + 1}")
        return replace(meaning, name=text) if isinstance(meaning, Unplaced) else meaning

    return list(map(renamed, meanings, shown))


def _if_usable(meaning: Meaning, trace: Trace) -> Meaning:
    if isinstance(meaning, Unused) and meaning.reason not in (UNKNOWN, CONTACT):
        return meaning
    if trace.unusable:
        return Unused(trace.unusable)
    if is_other_quantity(trace.unit):
        return Unused(f"measured in {trace.unit}, not in volts")
    if trace.rate_hz < limits.MIN_RATE_HZ and not isinstance(meaning, Unused):
        return Unused(f"sampled at {trace.rate_hz:g} Hz, below the {limits.MIN_RATE_HZ} Hz needed")
    return meaning


def _with_stated_eeg(meanings: list[Meaning], traces: list[Trace]) -> list[Meaning]:
    """Where a channel table says EEG and the labels name hardly a place, the table counts."""
    if sum(isinstance(meaning, Lead) for meaning in meanings) >= _FEWEST_PLACES:
        return meanings
    vague = (Unused(UNKNOWN), Unused(CONTACT))
    return [
        Unplaced(trace.label) if trace.stated_eeg and meaning in vague else meaning
        for meaning, trace in zip(meanings, traces, strict=True)
    ]


def _map_warnings(labels: list[str], settings: AnalysisSettings) -> list[str]:
    present = set(map(map_key, labels))
    absent = [label for label in settings.channel_map if map_key(label) not in present]
    return [f"The channel map names {listed(absent)}, which the file lacks."] if absent else []
