"""A local batch: a folder for each study, and the summary."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from ictascan._analysis.models.checking import checked_model
from ictascan._analysis.patterns.pattern import Pattern
from ictascan._base.cores import usable_cores
from ictascan._base.errors import RecordingError, UsageError
from ictascan._base.settings.settings import Settings
from ictascan._pipeline.job import Refusal
from ictascan._pipeline.stage import StageProgress, Watch
from ictascan._recordings.finding.content import content_ids
from ictascan._recordings.finding.grouping import NO_RECORDING
from ictascan._reports.batch import BatchRow, render_batch
from ictascan._reports.report import Report
from ictascan._storage import keys

from .folders import assign_folders, owners_in, stored_report
from .side_by_side import CrashError, SideBySide
from .study import detect_study, is_large, remove_scratch


@dataclass(frozen=True)
class Finished:
    row: BatchRow
    replaced: bool
    """Its folder held the results of another recording, model or settings."""
    kept: bool = False
    """Its folder held its results already."""
    source: Path | None = None
    """Its first file, if other studies have the same name."""
    replaced_review: Path | None = None
    """The verdicts and signatures of the results that were replaced."""


def run_batch(
    paths: list[Path],
    one_study: bool,
    settings: Settings,
    out: Path,
    watch: Watch,
    on_finished: Callable[[Finished], None],
    keep_results: bool = False,
    pattern: Pattern | None = None,
) -> list[BatchRow]:
    """With `keep_results`, a study that `out` holds an analysis of is not analysed again."""
    checked_model(settings)
    studies, owners = assign_folders(paths, one_study, out, keep_results), owners_in(out)
    batch = _Batch(settings, out, keep_results, pattern)
    rows, names = [], Counter(files[0].stem.casefold() for files in studies.values())
    with _analysing(batch, studies) as outcomes:
        for number, outcome in enumerate(outcomes, 1):
            with watch(f"{number}/{len(studies)}") as progress:
                finished = outcome(progress)
            rows.append(replace(finished.row, path=owners[finished.row.folder].name))
            if names[(first := studies[finished.row.folder][0]).stem.casefold()] > 1:
                finished = replace(finished, source=first)
            if not finished.kept:
                on_finished(finished)
    for name, content in render_batch(rows).items():
        (out / name).write_bytes(content)
    return rows


@dataclass(frozen=True)
class _Study:
    folder: str
    files: Sequence[Path]
    threads: int


@dataclass(frozen=True)
class _Batch:
    settings: Settings
    out: Path
    keep_results: bool
    pattern: Pattern | None

    def analyse(self, study: _Study, progress: StageProgress) -> Finished:
        folder = self.out / study.folder
        earlier = stored_report(folder)
        if (
            self.keep_results
            and earlier
            and _stands(earlier, self.out, self.pattern)
            and _is_analysis_of(earlier, study.files, self.out)
        ):
            return Finished(BatchRow(earlier, study.folder), replaced=False, kept=True)
        settings = self.settings.model_copy(update={"threads": study.threads})
        report = detect_or_refuse(study.files, settings, folder, progress, self.pattern)
        return _finished(study, report, earlier, self.out)

    def refuse(self, study: _Study, reason: str) -> Finished:
        folder = self.out / study.folder
        earlier, refusal = stored_report(folder), Refusal(status="rejected", reason=reason)
        report = detect_study(study.files, self.settings, folder, refusal=refusal)
        return _finished(study, report, earlier, self.out)

    def clean_up(self, study: _Study) -> None:
        remove_scratch(self.out / study.folder)


@contextmanager
def _analysing(
    batch: _Batch, files_by_folder: dict[str, list[Path]]
) -> Iterator[list[Callable[[StageProgress], Finished]]]:
    """Lend, for each study, the call that waits for its end.

    Short studies cannot keep several threads busy, so they run side by side in processes. A large
    one can, and runs alone, which keeps the memory to that of one.
    """
    threads = batch.settings.threads
    if len(files_by_folder) == 1:
        yield [partial(batch.analyse, _Study(*one, threads)) for one in files_by_folder.items()]
        return
    large = {folder for folder, files in files_by_folder.items() if is_large(files)}
    processes = max(min(threads, usable_cores(), len(files_by_folder) - len(large)), 1)
    studies = [
        _Study(folder, files, threads if folder in large else threads // processes)
        for folder, files in files_by_folder.items()
    ]
    with SideBySide(
        batch.analyse, studies, lambda study: study.folder in large, processes, batch.clean_up
    ) as running:

        def outcome(number: int, progress: StageProgress) -> Finished:
            try:
                return running.result(number, progress)
            except CrashError as how:
                reason = f"The analysis crashed or ran out of memory, twice ({how})."
                return batch.refuse(studies[number], reason)

        yield [partial(outcome, number) for number in range(len(studies))]


def _finished(study: _Study, report: Report, earlier: Report | None, out: Path) -> Finished:
    row = BatchRow(report, study.folder)
    if earlier is None or earlier.study_id == report.study_id:
        return Finished(row, replaced=False)
    review = out / keys.reviews(earlier.study_id)
    return Finished(row, replaced=True, replaced_review=review if review.exists() else None)


def _stands(report: Report, out: Path, pattern: Pattern | None) -> bool:
    """A search with another pattern makes another study, which would lose the verdicts."""
    return was_given(report, pattern) or (out / keys.reviews(report.study_id)).exists()


def was_given(report: Report, pattern: Pattern | None) -> bool:
    return not pattern or bool(report.pattern and report.pattern.sha256 == pattern.sha256)


def _is_analysis_of(report: Report, files: Sequence[Path], out: Path) -> bool:
    """A report made before a BIDS table counted stands only if it has verdicts to lose."""
    reviewed = (out / keys.reviews(report.study_id)).exists()
    try:
        own_ids = content_ids(files) if report.status == "analysed" else []
        return report.content_id in (own_ids if reviewed else own_ids[:1])
    except RecordingError:
        return False


def detect_or_refuse(
    files: Sequence[Path],
    settings: Settings,
    out: Path,
    progress: StageProgress,
    pattern: Pattern | None = None,
) -> Report:
    if any(path.is_dir() for path in files):
        reason = NO_RECORDING
    else:
        try:
            return detect_study(files, settings, out, progress, pattern=pattern)
        except UsageError:
            raise
        except OSError as error:
            reason = f"The analysis stopped: {error.strerror or type(error).__name__}."
        except Exception as error:  # One study must not cost the others their night.
            reason = f"The analysis stopped on a fault in Ictascan ({type(error).__name__})."
    return detect_study(files, settings, out, refusal=Refusal(status="rejected", reason=reason))
