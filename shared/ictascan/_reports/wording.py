"""The sentences and figures that the pages and the exports share."""

from ictascan._reports.coverage import total_s
from ictascan._reports.report import Report

DISCLAIMER = "Decision support for a qualified reader. Not a certified medical device."


def duration(seconds: float) -> str:
    """Write a length in its two largest units."""
    if 0 < seconds < 10:
        return f"{seconds:.2g} s"
    minutes, rest_s = divmod(round(seconds), 60)
    if minutes < 60:
        parts = [(minutes, "min"), (rest_s, "s")]
    else:
        parts = [(minutes // 60, "h"), (minutes % 60, "min")]
    return " ".join(f"{amount} {unit}" for amount, unit in parts if amount) or "0 s"


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def unanalysed_s(report: Report) -> float:
    """Gaps, and signal that was recorded but not searched."""
    recording = report.recording
    return total_s([*recording.gaps, *recording.not_analysed]) if recording else 0.0


def conclusion(report: Report) -> str:
    """Say what was found, and claim nothing of what was not analysed."""
    if report.status != "analysed" or report.recording is None:
        return f"Not analysed. {report.reason}"
    analysed = f"in the {duration(report.recording.analysed_s)} analysed."
    if report.events:
        found = f"{counted(len(report.events), event_noun(report))} {analysed}"
    else:
        found = f"No event detected {analysed} This does not rule out a seizure."
    if missing_s := unanalysed_s(report):
        return f"{found} Not analysed: {duration(missing_s)}."
    return found


def event_noun(report: Report) -> str:
    """The screen alone finds unusual minutes, most of which are not seizures."""
    return "probable seizure" if report.model else "possible seizure"
