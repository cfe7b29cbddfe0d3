"""From one patient's labelled recordings on disk to a pattern file."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from threadpoolctl import threadpool_limits

from ictascan._analysis.patterns.course import Course
from ictascan._analysis.patterns.fitting import fit_pattern
from ictascan._analysis.patterns.lesson import Lesson, lesson_of
from ictascan._analysis.patterns.pattern import Pattern
from ictascan._analysis.signal.minutes import Minutes
from ictascan._base.cores import map_in_threads
from ictascan._base.errors import IctascanError, RecordingError, UsageError
from ictascan._base.folders import make_folder, replace_file
from ictascan._base.settings.settings import Settings
from ictascan._learning.labels.labelled import LabelledRecording, Warn, check_paths, find_labelled
from ictascan._learning.patterns.one_patient import check_same_patient
from ictascan._pipeline.features.tasks import feature_tasks
from ictascan._pipeline.preprocess.cleaning import preprocess
from ictascan._pipeline.stage import StageProgress, Watch
from ictascan._recordings.study import open_study
from ictascan._storage.local import LocalStore
from ictascan._storage.signal import StoredSignal


@dataclass(frozen=True)
class Learnt:
    pattern: Pattern
    recordings: int
    rejected_events: int


def learn_from_files(
    paths: Sequence[Path],
    labels: Path | None,
    out: Path,
    settings: Settings,
    watch: Watch,
    warn: Warn,
) -> Learnt:
    check_paths(paths)
    recordings = find_labelled(paths, labels, settings, warn, keep_unreviewed=True)
    check_same_patient(recordings)
    if not any(one.seizures for one in recordings):
        raise UsageError("A pattern needs a marked or accepted seizure, and the labels have none.")
    lessons: dict[str, Lesson] = {}
    try:
        _check_out(out)
        for number, one in enumerate(recordings, 1):
            try:
                with watch(f"{number}/{len(recordings)}") as progress:
                    course = _course(one, settings, out.parent, progress)
            except RecordingError as error:
                warn(f"{one.main_file.name} is left out. {error}")
                continue
            for lost in (span for span in one.seizures if not course.touching([span]).any()):
                warn(
                    f"{one.main_file.name} has no good signal in its seizure at {lost.onset_s:g} s."
                )
            lesson = lesson_of(course, one.seizures, one.rejected, one.unreviewed)
            lessons[lesson.model_dump_json()] = lesson
        # By content, so that neither a copy nor the order of the files changes the pattern.
        pattern = fit_pattern([lessons[content] for content in sorted(lessons)])
        replace_file(out, pattern.to_bytes())
    except OSError as error:
        raise IctascanError(f"Learning stopped: {error.strerror}.") from None
    return Learnt(pattern, len(lessons), sum(len(one.rejected) for one in lessons.values()))


def _check_out(out: Path) -> None:
    if out.exists():
        if not out.is_file():
            raise UsageError("--out must name a file.")
        with out.open("rb") as file:
            start = file.read(200)
        if start and b"ictascan-pattern" not in start:
            raise UsageError("--out names a file that is no pattern, so it is not replaced.")
    make_folder(out.parent)


def _course(
    labelled: LabelledRecording, settings: Settings, beside: Path, progress: StageProgress
) -> Course:
    # Beside the pattern: the system's temporary folder is often held in memory.
    with (
        tempfile.TemporaryDirectory(prefix=".ictascan-", dir=beside) as folder,
        open_study([labelled.main_file], settings) as recording,
        threadpool_limits(1, "blas"),
    ):
        store = LocalStore(Path(folder))
        index = preprocess(
            recording,
            settings,
            store,
            "cleaned",
            chunk_s=settings.chunk_s,
            threads=settings.threads,
            progress=partial(progress, "preprocess"),
        )
        tasks = feature_tasks(StoredSignal(store, "cleaned", index), "power")
        parts = map_in_threads(lambda task: task(), tasks, settings.threads)
        return Course.of(Minutes.join(list(parts)), index.channels)
