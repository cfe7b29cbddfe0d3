import json
from datetime import datetime
from pathlib import Path

import edfio
import jsonschema
import mne
import pytest
from fhir.resources.R4B.bundle import Bundle

import ictascan
from ictascan._learning.simulation.recording import Episode, simulate
from ictascan._reports.schema import report_schema
from tests.support.pipeline import FEW_ELECTRODES, saved
from tests.support.reported import analysed, bad, candidate, event, refused

SCHEMA = json.loads((Path(__file__).parents[2] / "docs" / "report.schema.json").read_text())
EVENTS = [event(900, 30, 0.95), event(300.5, 40, 0.7)]
STUDIES = {
    "events": lambda root: analysed(
        root, EVENTS, [candidate(60)], bad_spans=[bad("F8-T8", 0, 10)], reference="A-1"
    ),
    "zoned": lambda root: analysed(root, EVENTS, start="2024-03-01T23:50:00.25+01:00"),
    "old zone": lambda root: analysed(root, EVENTS, start="1880-01-01T00:00:00+00:49:56"),
    "last date": lambda root: analysed(root, EVENTS, start="9999-12-31T23:59:00"),
    "no start": lambda root: analysed(root, EVENTS, start=None),
    "screen alone": lambda root: analysed(root, [event(60, 60, None, [])], method="ocsvm"),
    "quiet": lambda root: analysed(root, reference=" \n"),
    "rejected": refused,
    "too short": lambda root: refused(root, "too_short", "It lasts 6 s.", length_s=6),
}


def resources(study, kind):
    entries = json.loads(study.text("fhir.json"))["entry"]
    return [entry["resource"] for entry in entries if entry["resource"]["resourceType"] == kind]


def test_the_published_schema_is_that_of_the_code():
    jsonschema.Draft202012Validator.check_schema(SCHEMA)
    assert report_schema() == SCHEMA, "Run `make report-schema`."


@pytest.mark.parametrize("name", STUDIES)
def test_other_systems_can_import_any_study(tmp_path, name):
    study = STUDIES[name](tmp_path).run()
    jsonschema.validate(json.loads(study.text("report.json")), SCHEMA)
    assert edfio.read_edf(study.path("annotations.edf")).annotations
    Bundle.model_validate_json(study.text("fhir.json"))
    assert not any(empty in study.text("fhir.json") for empty in ("null", "[]", "{}", '""'))


def test_the_schema_refuses_a_wrong_report(tmp_path):
    report = json.loads(STUDIES["events"](tmp_path).run().text("report.json"))
    for change in ({"status": "normal"}, {"schema_version": 2}, {"events": [{"onset_s": 1}]}):
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(report | change, SCHEMA)


def test_events_tsv_has_szcore_columns_in_time_order(tmp_path):
    assert analysed(tmp_path, EVENTS).run().text("events.tsv").splitlines() == [
        "onset\tduration\teventType\tconfidence\tchannels\tdateTime\trecordingDuration",
        "300.50\t40.00\tsz\t0.70\tFp1-F7,F7-T7\t2024-03-01 23:50:00\t1800.00",
        "900.00\t30.00\tsz\t0.95\tFp1-F7,F7-T7\t2024-03-01 23:50:00\t1800.00",
    ]


def test_a_channel_name_cannot_break_a_row_or_become_a_formula(tmp_path):
    name = '=A1\t"x\n\x14\x00'
    study = analysed(tmp_path, [event(60, channels=[name])], channels=[name]).run()
    assert [row["channels"] for row in study.rows()] == ["'=A1 'x   "]
    assert len(edfio.read_edf(study.path("annotations.edf")).annotations) == 1


def test_a_viewer_lays_the_annotations_over_the_recording(tmp_path):
    path = STUDIES["zoned"](tmp_path).run().path("annotations.edf")
    annotations = mne.read_annotations(path)
    assert (list(annotations.onset), list(annotations.duration)) == ([300.5, 900], [40, 30])
    assert annotations.description[0] == "Probable seizure score=0.70 Fp1-F7 F7-T7"
    assert edfio.read_edf(path).startdatetime == datetime(2024, 3, 1, 23, 50, 0, 250_000)


def test_an_anonymised_date_stays_hidden_and_the_time_of_day_is_kept(tmp_path):
    study = analysed(tmp_path, EVENTS, start="23:50:00").run()
    edf = edfio.read_edf(study.path("annotations.edf"))
    assert (str(edf.starttime), edf.local_recording_identification[:11]) == (
        "23:50:00",
        "Startdate X",
    )
    assert "day 1, 23:50:00 to day 2, 00:20:00" in study.text("report.html")
    assert study.rows()[0]["dateTime"] == "n/a"


def test_the_bundle_is_preliminary_coded_and_its_references_resolve(tmp_path):
    study = STUDIES["events"](tmp_path).run()
    entries = json.loads(study.text("fhir.json"))["entry"]
    by_url = {entry["fullUrl"]: entry["resource"] for entry in entries}
    (diagnosis,), (device,) = resources(study, "DiagnosticReport"), resources(study, "Device")
    observations = [by_url[result["reference"]] for result in diagnosis["result"]]
    assert len(by_url) == 4
    assert observations == resources(study, "Observation")
    assert (diagnosis["status"], diagnosis["identifier"][0]["value"]) == ("preliminary", "A-1")
    assert diagnosis["code"]["coding"][0]["code"] == "11523-8"
    assert device["identifier"][0]["value"] == study.job.model_sha256
    for observation, onset_s in zip(observations, (300.5, 900), strict=True):
        assert observation["status"] == "preliminary"
        assert observation["code"]["coding"][0]["code"] == "91175000"
        assert by_url[observation["device"]["reference"]] == device
        assert observation["component"][0]["valueQuantity"]["value"] == onset_s


@pytest.mark.parametrize(
    ("start", "zone", "period"),
    [
        (
            "2024-03-31T01:44:50+01:00",
            "Europe/Rome",
            {"start": "2024-03-31T01:59:50.000+01:00", "end": "2024-03-31T03:00:30.000+02:00"},
        ),
        ("2024-03-01T23:44:50", None, {"start": "2024-03-01", "end": "2024-03-02"}),
        ("22:15:03", None, None),
        (None, None, None),
    ],
)
def test_fhir_periods_follow_summer_time_and_never_guess_a_zone(tmp_path, start, zone, period):
    study = analysed(tmp_path, [event(900)], start=start, time_zone=zone).run()
    assert resources(study, "Observation")[0].get("effectivePeriod") == period


def test_no_identity_from_the_header_or_the_file_name_reaches_any_file(tmp_path):
    simulated = simulate(
        60, [Episode("generalised_seizure", 15, 35)], seed=1, electrodes=FEW_ELECTRODES
    )
    edf = edfio.read_edf(saved(simulated, tmp_path / "plain.edf"))
    edf.patient = edfio.Patient(code="MRN77123", name="Quibble", birthdate=datetime(1961, 7, 9))
    edf.recording = edfio.Recording(
        hospital_administration_code="WARD77", investigator_technician_code="Zygmunt"
    )
    edf.set_annotations([edfio.EdfAnnotation(5, None, "Mrs Quibble wakes")])
    edf.write(tmp_path / "Quibble.edf")
    assert ictascan.detect(tmp_path / "Quibble.edf", out=tmp_path / "out").events
    written = [path for path in (tmp_path / "out").rglob("*") if path.is_file()]
    assert len(written) >= 7
    for path in written:
        for word in (b"Quibble", b"MRN77123", b"WARD77", b"Zygmunt", b"JUL-1961", b"1961-07"):
            assert word not in path.read_bytes(), path.name
