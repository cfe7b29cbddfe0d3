"""From one file's traces to scalp channels in microvolts."""

from dataclasses import dataclass, replace

from ictascan._base.errors import RecordingError
from ictascan._base.settings.analysis import AnalysisSettings
from ictascan._recordings import limits
from ictascan._recordings.channel_labels import (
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
from ictascan._recordings.montage import Montage, choose_montage
from ictascan._recordings.source import Source, Trace
from ictascan._recordings.units import count_flat_probes, find_scales, is_other_quantity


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
    meanings = [_if_usable(*both) for both in zip(labelled, traces, strict=True)]
    montage = choose_montage(meanings)
    if not montage.picks:
        raise RecordingError(_why_no_eeg(labelled, meanings))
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
            *_label_warnings(traces, labelled, meanings, montage),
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
    if isinstance(meaning, Unused) and meaning.reason != UNKNOWN:
        return meaning
    if trace.unusable:
        return Unused(trace.unusable)
    if is_other_quantity(trace.unit):
        return Unused(f"measured in {trace.unit}, not in volts")
    if trace.rate_hz < limits.MIN_RATE_HZ and not isinstance(meaning, Unused):
        return Unused(f"sampled at {trace.rate_hz:g} Hz, below the {limits.MIN_RATE_HZ} Hz needed")
    return meaning


def _why_no_eeg(labelled: list[Meaning], meanings: list[Meaning]) -> str:
    """It quotes no label, as a reason travels in messages and into the patient record."""
    for number, (by_label, meaning) in enumerate(zip(labelled, meanings, strict=True), 1):
        if not isinstance(by_label, Unused) and isinstance(meaning, Unused):
            return f"No scalp EEG channel can be used: channel {number} is {meaning.reason}."
    return (
        "No channel label is a known scalp EEG electrode (`ictascan inspect` lists them): "
        "if these are EEG, give a channel map with the setting `channel_map`, "
        "as in --channel-map 'Ch1=Fp1,Ch2=Fp2'."
    )


def _label_warnings(
    traces: list[Trace], labelled: list[Meaning], meanings: list[Meaning], montage: Montage
) -> list[str]:
    used = [pick.trace for pick in montage.picks]
    unknown = [trace for trace, meaning in enumerate(meanings) if meaning == Unused(UNKNOWN)]
    findings = {
        "A zero was read as the letter O in {}.": [
            trace for trace in used if isinstance(m := meanings[trace], Lead) and m.zero_for_o
        ],
        "Some electrodes are recorded twice, so the duplicate {} went unused.": montage.repeated,
        "The place of {} is unknown; scalp EEG was assumed, and `channel_map` can place it.": [
            trace
            for trace in used
            if isinstance(m := meanings[trace], Unplaced) and not m.asked_for
        ],
        "The EEG in {} could not be used; the dropped channels give the reason.": [
            trace
            for trace, meaning in enumerate(meanings)
            if meaning != labelled[trace] and isinstance(labelled[trace], Lead)
        ],
        "Most labels are unknown ({}); if they are scalp EEG, name them in `channel_map`.": (
            unknown if len(unknown) > len(used) and len(used) < 16 else []
        ),
    }
    return [
        text.format(_listed([traces[trace].label for trace in found]))
        for text, found in findings.items()
        if found
    ]


def _map_warnings(labels: list[str], settings: AnalysisSettings) -> list[str]:
    present = set(map(map_key, labels))
    absent = [label for label in settings.channel_map if map_key(label) not in present]
    return [f"The channel map names {_listed(absent)}, which the file lacks."] if absent else []


def _listed(labels: list[str], most: int = 4) -> str:
    more = f" and {len(labels) - most} more" if len(labels) > most else ""
    return ", ".join(f"`{label}`" for label in labels[:most]) + more
