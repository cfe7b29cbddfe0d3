"""The FHIR report of a signed review: the reader, and the seizures that the reader confirmed."""

from ictascan._analysis.detection.findings import Event
from ictascan._base.counting import counted
from ictascan._base.record import Span
from ictascan._reports import fhir, wording
from ictascan._reports.report import Report
from ictascan._reports.spreadsheets import one_line
from ictascan._reviewing.reviews.findings import findings_of, recording_of
from ictascan._reviewing.reviews.records import Signed


def render_signed_fhir(report: Report, signed: Signed) -> bytes:
    """Every version has the same DiagnosticReport id, so that a record system replaces it."""
    device, findings = fhir.device(report), findings_of(report)
    reader = fhir.resource(report, "Practitioner", signed.reader.id) | {
        "identifier": [{"system": "urn:ictascan:reader", "value": signed.reader.id}],
        "name": [{"text": one_line(signed.reader.name)}],
    }
    by_reader = [fhir.reference_to(reader) | {"display": one_line(signed.reader.name)}]
    issued = signed.time.isoformat(timespec="milliseconds")
    observations = []
    for verdict in (one for one in signed.verdicts if one.verdict == "accepted"):
        event = found if isinstance(found := findings.get(verdict.id), Event) else None
        span = Span(onset_s=verdict.onset_s, duration_s=verdict.duration_s)
        comment = one_line(verdict.comment).strip()
        text = f"Seizure, {'confirmed' if event else 'marked'} by the reader"
        observations.append(
            fhir.observation(report, verdict.id, span, event, device if event else None)
            | {
                "status": signed.status,
                "issued": issued,
                "performer": by_reader,
                "valueCodeableConcept": {"text": text},
                "note": [{"text": comment}] if comment else None,
            }
        )
    diagnosis = fhir.diagnosis(report, observations) | {
        "meta": {"versionId": str(signed.version)},
        "status": signed.status,
        "issued": issued,
        "resultsInterpreter": by_reader,
        "conclusion": one_line(_conclusion(report, signed)),
    }
    name = f"signed/{signed.signature_id}"
    return fhir.bundle(report, name, [diagnosis, *observations, reader, device], timestamp=issued)


def _conclusion(report: Report, signed: Signed) -> str:
    count = counted(signed.seizures, "seizure") if signed.seizures else "No seizure"
    analysed = wording.duration(recording_of(report).analysed_s)
    finding = f"{count} confirmed by the reader after automatic detection in {analysed} of EEG."
    return " ".join(filter(None, [wording.with_caveats(report, finding), signed.conclusion]))
