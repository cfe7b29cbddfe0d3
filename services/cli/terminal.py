"""What `detect` and `demo` show in the terminal."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn
from rich.table import Table

from ictascan._analysis.detection.findings import Event
from ictascan._base.counting import counted
from ictascan._pipeline.job import Stage
from ictascan._pipeline.stage import StageProgress
from ictascan._reports.report import Report
from ictascan._reports.wording import doubts, pattern_outcome, status_warning, to_review_s

if TYPE_CHECKING:
    from ..local.batch import Finished

_CHANNELS_SHOWN = 3
_MARKS = {" *": "found by the pattern", " ?": "like the events that were rejected"}


def console() -> Console:
    # Names and labels come from files, so they must not be read as markup.
    return Console(markup=False, highlight=False, emoji=False)


def say(text: str, style: str | None = None) -> None:
    console().print(_printable(text), style=style, soft_wrap=True)


def caution(text: str) -> None:
    say(text, "yellow")


def table(*headings: str) -> Table:
    return Table(*headings, box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 1, 0, 2))


def clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


@contextmanager
def progress_bar(label: str) -> Iterator[StageProgress]:
    errors = Console(stderr=True)
    columns = (TextColumn("{task.description}"), BarColumn(), TaskProgressColumn())
    with Progress(*columns, console=errors, transient=True, disable=not errors.is_terminal) as bar:
        task = bar.add_task(label)

        def show(stage: Stage, done: int, total: int) -> None:
            bar.update(task, description=f"{label} {stage:10}", completed=done, total=total)

        yield show


def print_finished(study: "Finished") -> None:
    _print_study(study.row.folder, study.row.report)
    if study.source:
        say(f"  from {study.source}")
    if study.replaced:
        say(
            "  This replaced results of that name from another recording, model or settings.",
            "yellow",
        )
    if study.replaced_review:
        say(
            "  Those had been reviewed, and these are unread. Their verdicts and signed reports "
            f"stay in {study.replaced_review}.",
            "yellow",
        )


def _print_study(name: str, report: Report) -> None:
    if report.status != "analysed" or report.recording is None:
        say(f"{name}: {report.status}. {report.reason}", "yellow")
        return
    recording = report.recording
    say(
        f"{name}: {counted(len(report.events), 'event')} in {clock(recording.analysed_s)} "
        f"analysed, {to_review_s(report) / 60:.1f} min to review",
        "bold",
    )
    if status := status_warning(report):
        say(f"  {status}", "bold red")
    if report.events:
        events = table("onset", "duration", "score", "side", "channels")
        for event in report.events:
            shown = ", ".join(event.channels[:_CHANNELS_SHOWN])
            more = len(event.channels) - _CHANNELS_SHOWN
            events.add_row(
                clock(event.onset_s) + _mark(event),
                f"{event.duration_s:.0f} s",
                "" if event.probability is None else f"{event.probability:.2f}",
                event.side,
                _printable(f"{shown} +{more}" if more > 0 else shown),
            )
        console().print(events)
    if report.possible_events:
        say(f"  {doubts(report)}")
    if report.pattern and not report.pattern.refusal:
        say(f"  {pattern_outcome(report)}")
    for mark in filter(None, dict.fromkeys(map(_mark, report.events))):
        say(f" {mark} {_MARKS[mark]}")
    if (missing_s := sum(s.duration_s for s in (*recording.gaps, *recording.not_analysed))) >= 1:
        say(f"  {clock(missing_s)} not analysed; the report says why", "yellow")
    if bad := sorted({span.channel for span in recording.bad_channels}):
        say(f"  left out where bad: {', '.join(bad)}", "yellow")
    for warning in report.warnings:
        say(f"  {warning}", "yellow")


def _mark(event: Event) -> str:
    return " *" if event.source == "pattern" else " ?" if event.like_rejected else ""


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else "?" for letter in text)
