"""Labelled recordings as clips. Each is cleaned once into a cache on disk and read by range."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ictascan._base.arrays import Float32
from ictascan._base.errors import RecordingError, TooShortError
from ictascan._base.ids import derive_id
from ictascan._base.record import Span
from ictascan._base.settings.analysis import AnalysisSettings
from ictascan._learning.evaluation.cases import Case, find_cases
from ictascan._learning.evaluation.fingerprints import channel_table_digests, content_digest
from ictascan._learning.evaluation.scoring import merged, near
from ictascan._learning.training.clips import Clip
from ictascan._pipeline.preprocess.cleaning import preprocess
from ictascan._pipeline.submission import ANALYSIS_REVISION
from ictascan._recordings.layout import Derivation, Layout, Recording
from ictascan._recordings.study import open_study
from ictascan._storage.keys import AnalysisKeys
from ictascan._storage.local import LocalStore
from ictascan._storage.signal import StoredSignal
from ictascan._storage.store import Store

CLEANING_SETTINGS = ("mains", "ica", "channel_map", "unit")


@dataclass
class Corpus:
    clips: list[Clip] = field(default_factory=list)
    digests: set[str] = field(default_factory=set)
    left_out: list[tuple[Path, str]] = field(default_factory=list)
    """Recordings that cannot be used, each with the reason."""
    too_short: int = 0
    """Recordings that hold no whole window."""


def load_corpus(
    paths: Sequence[Path], settings: AnalysisSettings, cache: Path, recorded: bool = True
) -> Corpus:
    cases, _ = find_cases(paths, None, settings, print)
    return build_corpus(cases, settings, cache, recorded=recorded)


def build_corpus(
    cases: Sequence[Case],
    settings: AnalysisSettings,
    cache: Path,
    *,
    recorded: bool,
    threads: int = 1,
    progress: Callable[[int], None] = lambda done: None,
) -> Corpus:
    """`recorded` also keeps the channels as recorded, which doubles the cache."""
    corpus, store = Corpus(), LocalStore(cache)
    cleaning = settings.model_dump(include=set(CLEANING_SETTINGS))
    for done, case in enumerate(cases):
        progress(done)
        try:
            digest = content_digest(case.main_file)
            if digest in corpus.digests:
                # Under two names, it could stand on both sides of a split.
                raise RecordingError("It is a copy of another recording.")
            with open_study([case.main_file], settings) as recording:
                tables = channel_table_digests(case.main_file)
                cache_id = derive_id(digest, cleaning, ANALYSIS_REVISION, *tables)
                signal = _cleaned(recording, settings, store, cache_id, threads)
                own = signal if recorded else None
                if recorded and any(d.minus is not None for d in recording.layout.montage):
                    own_id = derive_id(cache_id, "as recorded")
                    own = _cleaned(_AsRecorded(recording), settings, store, own_id, threads)
        except TooShortError:
            corpus.too_short += 1
            continue
        except RecordingError as error:
            corpus.left_out.append((case.main_file, str(error)))
            continue
        corpus.digests.add(digest)
        corpus.clips += [
            Clip(case.dataset, case.patient, signal, own, n, _within(case.seizures, span))
            for n, span in enumerate(signal.index.segments)
        ]
    return corpus


def _cleaned(
    recording: Recording, settings: AnalysisSettings, store: Store, cache_id: str, threads: int
) -> StoredSignal:
    if not store.exists(AnalysisKeys(cache_id).signal_index):
        preprocess(recording, settings, store, cache_id, threads=threads)
    return StoredSignal.open(store, cache_id)


def _within(seizures: Sequence[Span], segment: Span) -> tuple[Span, ...]:
    """Cut the seizures to a segment, and count from its start."""
    edges = (
        (max(seizure.onset_s, segment.onset_s), min(seizure.end_s, segment.end_s))
        for seizure in merged(seizures)
        if near(seizure, segment, 0)
    )
    return tuple(Span(onset_s=a - segment.onset_s, duration_s=b - a) for a, b in edges)


@dataclass(frozen=True)
class _AsRecorded:
    """The same recording with each channel as its own trace."""

    recording: Recording

    @property
    def layout(self) -> Layout:
        layout = self.recording.layout
        montage = [Derivation(name=c.name, plus=n) for n, c in enumerate(layout.channels)]
        return layout.model_copy(update={"montage": montage})

    def sample_count(self, segment: int, channel: int) -> int:
        return self.recording.sample_count(segment, channel)

    def read(self, segment: int, channels: Sequence[int], start: int, stop: int) -> Float32:
        return self.recording.read(segment, channels, start, stop)
