"""From labelled recordings on disk to a model file and its record."""

import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ictascan._base.counting import counted
from ictascan._base.errors import IctascanError, UsageError
from ictascan._base.folders import make_folder, replace_file
from ictascan._base.settings.settings import Settings
from ictascan._learning.evaluation.cases import find_cases
from ictascan._learning.training.corpus import build_corpus
from ictascan._learning.training.making import Request, check_request, make_model
from ictascan._learning.training.provenance import TrainingRecord, summarise_data
from ictascan._pipeline.stage import Watch


@dataclass(frozen=True)
class TrainingFiles:
    paths: Sequence[Path]
    labels: Path | None
    cache: Path | None
    out: Path


def train_from_files(
    request: Request,
    files: TrainingFiles,
    settings: Settings,
    watch: Watch,
    say: Callable[[str], None],
    warn: Callable[[str], None],
) -> TrainingRecord:
    out = files.out
    check_request(request)
    if out.suffix != ".onnx" or out.is_dir():
        raise UsageError("--out must name a file that ends in .onnx.")
    make_folder(out.parent)
    cases, left_out = find_cases(files.paths, files.labels, settings, warn)
    try:
        with _cache(files.cache, out.parent) as cache:
            with watch("Cleaning") as progress:
                corpus = build_corpus(
                    cases,
                    request.settings,
                    cache,
                    recorded=request.plan.kind == "compact",
                    threads=settings.threads,
                    progress=lambda done: progress("preprocess", done, len(cases)),
                )
            for path, reason in corpus.left_out:
                warn(f"{path.name} is left out. {reason}")
            data = summarise_data(corpus.clips)
            say(
                f"{counted(data.recordings, 'recording')} of {counted(data.people, 'patient')}: "
                f"{data.hours:.1f} h, {counted(data.seizures, 'seizure')}"
            )
            model_bytes, record = make_model(corpus, request, left_out + len(corpus.left_out), say)
        replace_file(out, model_bytes)
        replace_file(out.with_suffix(".json"), f"{record.model_dump_json(indent=2)}\n".encode())
    except OSError as error:
        raise IctascanError(f"Training stopped: {error.strerror}.") from None
    return record


@contextmanager
def _cache(kept: Path | None, beside: Path) -> Iterator[Path]:
    if kept is not None:
        make_folder(kept)
        yield kept
        return
    # Beside the model: the system's temporary folder is often held in memory.
    with tempfile.TemporaryDirectory(prefix=".ictascan-", dir=beside) as folder:
        yield Path(folder)
