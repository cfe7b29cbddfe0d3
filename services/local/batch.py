"""A local batch: a folder for each study, and the summary."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from ictascan._analysis.models.checking import checked_model
from ictascan._analysis.patterns.pattern import Pattern
from ictascan._base.errors import RecordingError, UsageError
from ictascan._base.folders import make_folder
from ictascan._base.settings.settings import Settings
from ictascan._pipeline.job import Refusal
from ictascan._pipeline.stage import StageProgress, Watch
from ictascan._recordings.content import content_id
from ictascan._recordings.grouping import NO_RECORDING, group_studies
from ictascan._reports.batch import BatchRow, render_batch
from ictascan._reports.report import Report
from ictascan._storage import keys

from .study import detect_study


@dataclass(frozen=True)
class Finished:
    row: BatchRow
    replaced: bool
    """Its folder held the results of another recording, model or settings."""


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
    make_folder(out)
    studies = group_studies(paths, one_study)
    rows = []
    for number, (folder, files) in enumerate(studies.items(), 1):
        earlier = _stored_report(out / folder)
        if (
            keep_results
            and earlier
            and _stands(earlier, out, pattern)
            and _is_analysis_of(earlier, files)
        ):
            rows.append(BatchRow(earlier, folder))
            continue
        with watch(f"{number}/{len(studies)}") as progress:
            report = detect_or_refuse(files, settings, out / folder, progress, pattern)
        rows.append(BatchRow(report, folder))
        on_finished(Finished(rows[-1], bool(earlier and earlier.study_id != report.study_id)))
    for name, content in render_batch(rows).items():
        (out / name).write_bytes(content)
    return rows


def _stored_report(folder: Path) -> Report | None:
    try:
        return Report.model_validate_json((folder / "report.json").read_bytes())
    except (OSError, ValueError):
        return None


def _stands(report: Report, out: Path, pattern: Pattern | None) -> bool:
    """A search with another pattern makes another study, which would lose the verdicts."""
    return was_given(report, pattern) or (out / keys.reviews(report.study_id)).exists()


def was_given(report: Report, pattern: Pattern | None) -> bool:
    return not pattern or bool(report.pattern and report.pattern.sha256 == pattern.sha256)


def _is_analysis_of(report: Report, files: Sequence[Path]) -> bool:
    try:
        return report.status == "analysed" and report.content_id == content_id(files)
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
