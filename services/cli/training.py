"""What `ictascan train` was asked for, and how it shows the result."""

import argparse

from ictascan._analysis.models import read_model
from ictascan._base.errors import UsageError
from ictascan._base.settings.settings import Settings, analysis_of
from ictascan._learning.training.figures import HeldOutFigures
from ictascan._learning.training.from_files import TrainingFiles, train_from_files
from ictascan._learning.training.making import Request, default_false_events_per_hour, default_kind
from ictascan._learning.training.provenance import TrainingRecord
from ictascan._learning.training.training_run import Plan
from ictascan._reports.spreadsheets import one_line

from .terminal import caution, console, progress_bar, say, table


def run_training(arguments: argparse.Namespace, settings: Settings) -> int:
    request, out = _request(arguments, settings), arguments.out
    files = TrainingFiles(arguments.paths, arguments.labels, arguments.cache, out)
    record = train_from_files(request, files, settings, progress_bar, say, caution)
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
    kind = arguments.kind or default_kind(start_from)
    if budget is None and settings.threshold is None:
        budget = default_false_events_per_hour(kind)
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
    return Request(plan, analysis_of(settings), credit, channels, start_from, arguments.jobs)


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
        caution(warning)


def _cells(figures: HeldOutFigures) -> list[str]:
    rate, aurocs = figures.false_events_per_hour, (figures.window_auroc, figures.band_power_auroc)
    return [
        str(figures.people),
        *("" if auroc is None else f"{auroc:.3f}" for auroc in aurocs),
        f"{figures.found}/{figures.seizures}" if figures.seizures else "",
        f"{figures.long_found}/{figures.long_seizures}" if figures.long_seizures else "",
        "" if rate is None else f"{rate:.2f} ({figures.false_events})",
    ]
