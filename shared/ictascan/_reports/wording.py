"""The sentences and figures that the pages and the exports share."""

from ictascan._base.counting import counted
from ictascan._recordings.source import SIMULATED
from ictascan._reports.burden import burden_of
from ictascan._reports.coverage import many_channels_bad, total_s
from ictascan._reports.report import Report, burden_in

DISCLAIMER = "Decision support for a qualified reader. Not a certified medical device."
MANY_CHANNELS_BAD = "A third or more of the channels were bad"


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


def unanalysed_s(report: Report) -> float:
    """Gaps, and signal that was recorded but not searched."""
    recording = report.recording
    return total_s([*recording.gaps, *recording.not_analysed]) if recording else 0.0


def many_channels_bad_s(report: Report) -> float:
    return total_s(many_channels_bad(report.recording)) if report.recording else 0.0


def conclusion(report: Report) -> str:
    """Say what was found, and claim nothing of what was not analysed."""
    if report.status != "analysed" or report.recording is None:
        return " ".join([*_simulated(report), f"Not analysed. {report.reason}"])
    analysed = f"in the {duration(report.recording.analysed_s)} analysed."
    if report.events:
        finding = f"{counted(len(report.events), event_noun(report))} {analysed}"
    else:
        finding = f"No event detected {analysed} This does not rule out a seizure."
    sentences = (status_warning(report), finding, doubts(report))
    return with_caveats(report, " ".join(filter(None, sentences)))


def status_warning(report: Report) -> str:
    """Return the sentence that leads a report of possible or doubtful status, or nothing."""
    if is_doubtful_status(report):
        return (
            "Status epilepticus is not ruled out: the possible events add up to "
            f"{duration(total_s(report.possible_events))}. "
            "If that is seizure, it is status epilepticus."
        )
    burden = burden_in(report)
    if burden is None or not burden.possible_status:
        return ""
    return (
        f"Possible status epilepticus: events fill {duration(burden.most_in_an_hour_s)} of one "
        f"hour, and the longest lasts {duration(max(e.duration_s for e in report.events))}."
    )


def is_doubtful_status(report: Report) -> bool:
    """A faint status may reach only the second tier, and must not read like a brief doubt."""
    both_tiers = burden_of([*report.events, *report.possible_events])
    return both_tiers.possible_status and not burden_of(report.events).possible_status


def to_review_s(report: Report) -> float:
    """Possible events may be skipped, but not where they could be status."""
    doubtful = report.possible_events if is_doubtful_status(report) else []
    return total_s([*report.events, *doubtful])


def doubts(report: Report) -> str:
    if not report.possible_events:
        return ""
    count = counted(len(report.possible_events), "possible event")
    return f"Doubtful: {count}, {duration(total_s(report.possible_events))} in all."


def with_caveats(report: Report, finding: str) -> str:
    sentences = [*_simulated(report), finding]
    if report.pattern:
        sentences.append(pattern_outcome(report))
    if missing_s := unanalysed_s(report):
        sentences.append(f"Not analysed: {duration(missing_s)}.")
    if thin_s := many_channels_bad_s(report):
        sentences.append(f"{MANY_CHANNELS_BAD} for {duration(thin_s)} of the analysed time.")
    # Warnings may quote channel labels, so they stay out of the patient record.
    if warnings := len(set(report.warnings) - {SIMULATED}):
        sentences.append(f"The full report has {counted(warnings, 'warning')}.")
    return " ".join(sentences)


def pattern_outcome(report: Report) -> str:
    if report.pattern is None:
        return ""
    name = f"The patient's pattern {report.pattern.sha256[:12]}"
    if report.pattern.refusal:
        return f"{name} could not be applied."
    added = sum(event.source == "pattern" for event in report.events)
    return f"{name} added {counted(added, 'event') if added else 'no event'}."


def event_noun(report: Report) -> str:
    """The screen alone finds unusual minutes, most of which are not seizures."""
    return "probable seizure" if report.model else "possible seizure"


def _simulated(report: Report) -> list[str]:
    return [SIMULATED] if SIMULATED in report.warnings else []
