"""report.html: one offline page on which a reader judges every event."""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC
from itertools import groupby
from typing import Any

from markupsafe import Markup

from ictascan._analysis.signal.minutes import Minutes
from ictascan._base.counting import counted
from ictascan._reports import caveats, overview, wording
from ictascan._reports.burden import Burden
from ictascan._reports.clock import Clock
from ictascan._reports.events_tsv import COLUMNS, channels_cell, start_cell
from ictascan._reports.report import RecordingSummary, Report, burden_in
from ictascan._reports.review import Excerpt, Review
from ictascan._reports.subjects import Subject, finding_id
from ictascan._reports.templates import render_page
from ictascan._storage.parquet import MinuteScores, Windows

MOST_BYTES = 15_000_000
_ROOM_FOR_MARKUP_BYTES = 400_000
_NOUNS = {"event": "event", "possible": "possible event", "candidate": "candidate"}
SHARED_STYLES = ("base.css", "reading.css")
"""The reading room has these too."""


@dataclass(frozen=True)
class Evidence:
    """What the page of an analysed study shows beside the report's own fields."""

    subjects: Sequence[Subject]
    review: Review
    minutes: Minutes
    scores: MinuteScores
    windows: Windows


def render_refusal_page(report: Report) -> bytes:
    return render_page("refusal.html", ["base.css"], [], report=report)


def render_review_page(report: Report, evidence: Evidence) -> bytes:
    recording = report.recording
    if recording is None:
        raise ValueError("Only an analysed study has a review page.")
    study = _embed(_study(report, recording, evidence))
    room_bytes = MOST_BYTES - _ROOM_FOR_MARKUP_BYTES - len(study)
    excerpts, embedded = [], []
    for excerpt in evidence.review.excerpts:
        text = _embed(excerpt.model_dump())
        room_bytes -= len(text) + 1
        if room_bytes < 0:
            break
        excerpts.append(excerpt)
        embedded.append(text)
    return render_page(
        "report.html",
        [*SHARED_STYLES, "report.css"],
        ["offline/main.js"],
        report=report,
        recording=recording,
        clock=Clock.of(report),
        event_noun=wording.event_noun(report),
        conclusion=wording.conclusion(report),
        status_warning=wording.status_warning(report),
        to_review_s=wording.to_review_s(report),
        burden=burden_in_words(burden_in(report)),
        tiers=Counter(subject.tier for subject in evidence.subjects),
        pattern_outcome=wording.pattern_outcome(report),
        unanalysed=caveats.unanalysed_stretches(recording),
        bad_channels=caveats.bad_channels(recording),
        screen_decided=caveats.screen_decided(report),
        screen_trust=caveats.screen_trust(report),
        left_out=_left_out(recording, evidence.subjects, excerpts),
        study_json=Markup(study),
        excerpts_json=Markup(f"[{','.join(embedded)}]"),
    )


def embedded_excerpts(page: bytes) -> bytes:
    """Return the JSON of the excerpts in a report.html of any release."""
    return page.partition(b'id="excerpt-data">')[2].partition(b"</script>")[0] or b"[]"


def burden_in_words(burden: Burden | None) -> str:
    if burden is None or not burden.seizure_s:
        return ""
    whole, most = map(wording.duration, (burden.seizure_s, burden.most_in_an_hour_s))
    return f"{whole} in all, " + ("within one hour" if whole == most else f"at most {most} an hour")


def drawn_study(
    report: Report, recording: RecordingSummary, subjects: Sequence[Subject], windows: Windows
) -> dict[str, Any]:
    """What pages/common/types.js knows as `StudyData`."""
    clock = Clock.of(report)
    start = clock.start
    if start and not clock.zone:  # Passed off as UTC, it is shown as written in any browser.
        start = start.replace(tzinfo=UTC)
    return {
        "study_id": report.study_id,
        "content_id": report.content_id,
        "start_ms": start.timestamp() * 1000 if start else None,
        "dated": clock.dated,
        "time_zone": clock.zone.key if clock.zone else "UTC",
        "duration_s": recording.duration_s,
        "channels": recording.channels_used,
        "gaps": [(gap.onset_s, gap.end_s) for gap in recording.gaps],
        "unanalysed": [
            (span.onset_s, span.end_s) for span in caveats.unanalysed_stretches(recording)
        ],
        "subjects": [
            _subject(subject, number)
            for _, tier in groupby(subjects, lambda subject: subject.tier)
            for number, subject in enumerate(tier, 1)
        ],
        "threshold": report.model.threshold if report.model else None,
        "pattern": report.pattern.sha256[:12] if report.pattern else None,
        "band_measure": report.settings.get("band_measure"),
        "screen_decided": caveats.screen_decided(report),
        "windows": overview.probabilities(windows),
    }


def _study(report: Report, recording: RecordingSummary, evidence: Evidence) -> dict[str, Any]:
    screened = caveats.screen_decided(report)
    return drawn_study(report, recording, evidence.subjects, evidence.windows) | {
        "boundary": report.screen.boundary_band_power if screened and report.screen else None,
        "timeline": overview.timeline(evidence.minutes, evidence.scores, recording.duration_s),
        "tail": overview.tail(evidence.minutes, report.tail_fit),
        "tsv": {"columns": COLUMNS, "start": start_cell(recording)},
    }


def _subject(subject: Subject, number: int) -> dict[str, Any]:
    fields = subject.finding.model_dump()
    # As rows, thousands of events still leave room for the EEG.
    bands = [
        (band["low_hz"], band["high_hz"], round(band["share"], 2))
        for band in fields.pop("frequencies", [])
    ]
    channels = fields.get("channels", [])
    if fields.get("pattern_likeness") is None and fields.get("source") == "model":
        del fields["source"], fields["pattern_likeness"], fields["like_rejected"]
    return fields | {
        "id": finding_id(subject.finding),
        "kind": subject.tier,
        "number": number,
        "peak_s": subject.peak_s,
        "channels": channels,
        "channels_cell": channels_cell(channels),
        "bands": bands,
    }


def _left_out(
    recording: RecordingSummary, subjects: Sequence[Subject], excerpts: Sequence[Excerpt]
) -> list[str]:
    """Say which EEG was searched but did not fit in the page."""
    held = {(excerpt.kind, excerpt.onset_s): excerpt for excerpt in excerpts}
    absent = dict.fromkeys(_NOUNS.values(), 0)
    partial = 0
    for subject in subjects:
        finding = subject.finding
        if excerpt := held.get((subject.kind, finding.onset_s)):
            held_s = sum(
                max(min(page.end_s, finding.end_s) - max(page.onset_s, finding.onset_s), 0)
                for page in excerpt.pages
            )
            partial += subject.tier == "event" and held_s < finding.duration_s - 1
        else:
            absent[_NOUNS[subject.tier]] += 1
    parts = [
        f"the {counted(count, f'lowest-scoring {kind}')}" for kind, count in absent.items() if count
    ]
    if partial:
        parts.append(f"part of {counted(partial, 'event')}")
    if excerpts and (hidden := len(recording.channels_used) - len(excerpts[0].channels)):
        parts.append(f"{hidden} of the {len(recording.channels_used)} channels")
    return parts


def _embed(value: object) -> str:
    """Return ASCII JSON that cannot close the script element that holds it."""
    return json.dumps(value, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
