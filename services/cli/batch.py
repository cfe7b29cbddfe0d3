"""A local batch: a folder for each study, and the summary."""

from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path

from ictascan._errors import UsageError
from ictascan._messages.job import Refusal
from ictascan._recordings.files import find_recordings
from ictascan._reports.batch import BatchRow, render_batch
from ictascan._reports.report import Report
from ictascan._settings.settings import Settings

from .local import StageProgress, checked_model, detect_study, make_folder
from .terminal import print_study, progress_bar, say

NO_RECORDING = "The folder holds no recording in a known format."
_SUMMARY_FILES = ("batch.html", "batch.csv", "batch.parquet", "batch.json")


def run_batch(paths: list[Path], one_study: bool, settings: Settings, out: Path) -> list[BatchRow]:
    checked_model(settings)
    make_folder(out)
    studies = group_studies(paths, one_study)
    rows = []
    for number, (folder, files) in enumerate(studies.items(), 1):
        earlier = _stored_report(out / folder)
        with progress_bar(f"{number}/{len(studies)}") as progress:
            report = detect_or_refuse(files, settings, out / folder, progress)
        print_study(folder, report)
        if earlier and earlier.study_id != report.study_id:
            say(
                "  This replaced results of that name from another recording, model or settings.",
                "yellow",
            )
        rows.append(BatchRow(report, folder))
    for name, content in render_batch(rows).items():
        (out / name).write_bytes(content)
    return rows


def group_studies(paths: list[Path], one_study: bool) -> dict[str, list[Path]]:
    """Return the main files of each study, by the name of its folder of results."""
    recordings = _recordings(paths)
    studies = [recordings] if one_study else [[path] for path in recordings]
    names = [paths[0].resolve().name] if one_study and paths[0].is_dir() else None
    folders = distinct_folders(names or [files[0].stem for files in studies])
    return dict(zip(folders, studies, strict=True))


def _stored_report(folder: Path) -> Report | None:
    try:
        return Report.model_validate_json((folder / "report.json").read_bytes())
    except (OSError, ValueError):
        return None


def _recordings(paths: list[Path]) -> list[Path]:
    found = find_recordings(paths)
    # A folder with no recording stays in the list, to be rejected rather than overlooked.
    barren = [path for path in paths if path.is_dir() and not _inputs(find_recordings([path]))]
    return [path for path in found if path in paths or _inputs([path])] + barren


def _inputs(found: list[Path]) -> list[Path]:
    """Pass over the annotations that an earlier run wrote into a searched folder."""
    return [
        path
        for path in found
        if not (path.name == "annotations.edf" and path.with_name("report.json").exists())
    ]


def detect_or_refuse(
    files: Sequence[Path], settings: Settings, out: Path, progress: StageProgress
) -> Report:
    if any(path.is_dir() for path in files):
        reason = NO_RECORDING
    else:
        try:
            return detect_study(files, settings, out, progress)
        except UsageError:
            raise
        except OSError as error:
            reason = f"The analysis stopped: {error.strerror or type(error).__name__}."
        except Exception as error:  # One study must not cost the others their night.
            reason = f"The analysis stopped on a fault in Ictascan ({type(error).__name__})."
    return detect_study(files, settings, out, refusal=Refusal(status="rejected", reason=reason))


def distinct_folders(stems: list[str]) -> Iterator[str]:
    """Number equal names, also those that differ only in case, as many file systems ignore it."""
    taken = set(_SUMMARY_FILES)
    for stem in stems:
        # A name in a legacy encoding has no valid text to show in the summary.
        name = stem.encode(errors="replace").decode().strip(". ") or "study"
        options = (name if number == 1 else f"{name}-{number}" for number in count(1))
        folder = next(option for option in options if option.casefold() not in taken)
        taken.add(folder.casefold())
        yield folder
