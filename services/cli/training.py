"""The work of `ictascan train`: its files, and what it shows in the terminal."""

import argparse
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ictascan._counting import counted
from ictascan._detection.network import Network
from ictascan._errors import IctascanError, UsageError
from ictascan._evaluation.cases import find_cases
from ictascan._models import read_model
from ictascan._reports.spreadsheets import one_line
from ictascan._settings.settings import Settings, analysis_of
from ictascan._training.corpus import build_corpus
from ictascan._training.figures import HeldOutFigures
from ictascan._training.making import Request, check_request, make_model
from ictascan._training.provenance import TrainingRecord, summarise_data
from ictascan._training.training_run import Plan

from .local import make_folder
from .terminal import console, progress_bar, say, table

_COMPACT_FALSE_EVENTS_PER_HOUR = 0.8


def run_training(arguments: argparse.Namespace, settings: Settings) -> int:
    request, out = _request(arguments, settings), arguments.out
    check_request(request)
    if out.suffix != ".onnx" or out.is_dir():
        raise UsageError("--out must name a file that ends in .onnx.")
    make_folder(out.parent)
    cases, left_out = find_cases(arguments.paths, arguments.labels, settings, _warn)
    try:
        with _cache(arguments.cache, out.parent) as cache:
            with progress_bar("Cleaning") as progress:
                corpus = build_corpus(
                    cases,
                    request.settings,
                    cache,
                    recorded=request.plan.kind == "compact",
                    threads=settings.threads,
                    progress=lambda done: progress("preprocess", done, len(cases)),
                )
            for path, reason in corpus.left_out:
                _warn(f"{path.name} is left out. {reason}")
            data = summarise_data(corpus.clips)
            say(
                f"{counted(data.recordings, 'recording')} of {counted(data.people, 'patient')}: "
                f"{data.hours:.1f} h, {counted(data.seizures, 'seizure')}"
            )
            model_bytes, record = make_model(corpus, request, left_out + len(corpus.left_out), say)
        _replace(out, model_bytes)
        _replace(out.with_suffix(".json"), f"{record.model_dump_json(indent=2)}\n".encode())
    except OSError as error:
        raise IctascanError(f"Training stopped: {error.strerror}.") from None
    _print_record(record)
    method = " --method forest" if request.plan.kind == "forest" else ""
    say(f"Use it with: ictascan detect PATH --out DIR{method} --model {out}")
    return int(record.recordings_left_out > 0)


def _request(arguments: argparse.Namespace, settings: Settings) -> Request:
    if arguments.setting_model and not arguments.fine_tune:
        raise UsageError("--model names the model for --fine-tune; the new one goes to --out.")
    budget = arguments.false_events_per_hour
    if budget is not None and settings.threshold is not None:
        raise UsageError("Give a threshold or --false-events-per-hour, not both.")
    start_from = read_model(settings.model) if arguments.fine_tune else None
    kind = arguments.kind or (
        Network(start_from).card.kind if start_from is not None else "compact"
    )
    if budget is None and kind == "compact" and settings.threshold is None:
        budget = _COMPACT_FALSE_EVENTS_PER_HOUR
    plan = Plan(
        kind=kind,
        seed=arguments.seed,
        epochs=arguments.epochs,
        folds=arguments.folds,
        validation_share=arguments.validation_share,
        threshold=settings.threshold,
        false_events_per_hour=budget,
        false_events_in=arguments.false_events_in,
        paper_events=settings.event_rule == "paper",
        mined_negatives=arguments.mine_negatives,
    )
    channels = [name.strip() for name in (arguments.channels or "").split(",") if name.strip()]
    # Text from a terminal in a legacy encoding cannot be written as JSON.
    credit = [line.encode(errors="replace").decode() for line in arguments.credit]
    return Request(plan, analysis_of(settings), credit, channels, start_from)


@contextmanager
def _cache(kept: Path | None, beside: Path) -> Iterator[Path]:
    if kept is not None:
        make_folder(kept)
        yield kept
        return
    # Beside the model: the system's temporary folder is often held in memory.
    with tempfile.TemporaryDirectory(prefix=".ictascan-", dir=beside) as folder:
        yield Path(folder)


def _replace(path: Path, content: bytes) -> None:
    """A full disk must not leave half a model where a whole one stood."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _warn(text: str) -> None:
    say(text, "yellow")


def _print_record(record: TrainingRecord) -> None:
    say(f"On the people held out, at the threshold {record.model.threshold:g}:", "bold")
    rows = table("dataset", "people", "AUROC", "2–5 Hz", "found", "≥ 20 s", "false an hour")
    rows.padding = (0, 0, 0, 1)
    for name, figures in record.held_out.datasets.items():
        rows.add_row(one_line(name), *_cells(figures))
    if len(record.held_out.datasets) > 1:
        rows.add_row("all", *_cells(record.held_out.overall))
    if record.nested:
        rows.add_row("all, nested", *_cells(record.nested.overall))
    console().print(rows)
    if isinstance(importances := record.provenance.get("importances"), dict):
        say("Importances: " + ", ".join(f"{name} {v:.2f}" for name, v in importances.items()))
    for warning in record.warnings:
        _warn(warning)


def _cells(figures: HeldOutFigures) -> list[str]:
    rate, aurocs = figures.false_events_per_hour, (figures.window_auroc, figures.band_power_auroc)
    return [
        str(figures.people),
        *("" if auroc is None else f"{auroc:.3f}" for auroc in aurocs),
        f"{figures.found}/{figures.seizures}" if figures.seizures else "",
        f"{figures.long_found}/{figures.long_seizures}" if figures.long_seizures else "",
        "" if rate is None else f"{rate:.2f} ({figures.false_events})",
    ]
