"""What the reader should know before trusting a report, in plain sentences."""

from collections import defaultdict
from dataclasses import dataclass

from ictascan._base.counting import counted
from ictascan._reports.coverage import total_s
from ictascan._reports.report import NotAnalysed, RecordingSummary, Report

_FEWEST_FOR_A_FIRM_SHAPE = 20
_POOR_FIT_P = 0.05


@dataclass(frozen=True)
class BadChannels:
    names: list[str]
    reasons: str
    first_s: float
    total_s: float


def unanalysed_stretches(recording: RecordingSummary) -> list[NotAnalysed]:
    gaps = [
        NotAnalysed(onset_s=gap.onset_s, duration_s=gap.duration_s, reason="Gap in the recording.")
        for gap in recording.gaps
    ]
    return sorted(gaps + recording.not_analysed, key=lambda span: span.onset_s)


def bad_channels(recording: RecordingSummary) -> list[BadChannels]:
    """Return a line for the channels that were left out alike, the worst first."""
    spans = defaultdict(list)
    for span in recording.bad_channels:
        spans[span.channel].append(span)
    alike = defaultdict(list)
    for name, own in spans.items():
        reasons = ", ".join(sorted({span.reason for span in own}))
        alike[reasons, min(span.onset_s for span in own), total_s(own)].append(name)
    lines = [BadChannels(names, *fault) for fault, names in alike.items()]
    return sorted(lines, key=lambda line: -line.total_s)


def screen_decided(report: Report) -> bool:
    """Whether minutes that the screen passed over went unexamined."""
    screened = report.settings.get("method") in ("two-stage", "ocsvm")
    return screened and report.screen is not None and report.screen.fitted


def screen_trust(report: Report) -> list[str]:
    """Say what the tail of the 2–5 Hz power means for this recording's screen."""
    if not screen_decided(report):
        reason = report.screen.reason if report.screen else None
        return [reason or "This method examines every minute, so no result rests on the screen."]
    fit = report.tail_fit
    if fit is None:
        return [
            "The recording holds too few minutes to fit a tail, so nothing shows how well the "
            "screen suits it."
        ]
    if fit.heavy:
        sentences = [
            f"The tail is heavy (shape {fit.shape:.2f}, below 1): a few minutes stand far above "
            "the rest, which is where screening on power works best. Artefacts can cause this too."
        ]
    else:
        sentences = [
            f"The tail is not heavy (shape {fit.shape:.2f}): no minute stands far above the "
            "rest. Either nothing happened, or this patient's seizures do not stand out in "
            "power and the screen may have passed over them. Trust it less."
        ]
    if fit.count < _FEWEST_FOR_A_FIRM_SHAPE:
        sentences.append(f"The fit rests on only {counted(fit.count, 'minute')}, so it is rough.")
    if fit.chi_square_p is not None and fit.chi_square_p < _POOR_FIT_P:
        sentences.append("A Weibull law fits these minutes poorly, so the shape is a rough guide.")
    return sentences
