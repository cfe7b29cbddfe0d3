"""What was not analysed is never reported as free of seizures."""

import json

import edfio
import numpy as np
import pytest

import ictascan
from ictascan._base.record import Span
from ictascan._learning.simulation.recording import simulate
from ictascan._reports.batch import BatchRow, render_batch
from ictascan._reports.coverage import subtract
from tests.support.edf_files import noise_uv, signals_of, write_edf
from tests.support.reported import CHANNELS, analysed, bad, event, refused


def spans(found):
    return [(span.onset_s, span.duration_s) for span in found]


def diagnosis(study):
    return json.loads(study.text("fhir.json"))["entry"][0]["resource"]


@pytest.mark.parametrize(
    "make",
    [
        refused,
        lambda root: refused(root, "too_short", "It lasts 6 s.", length_s=6),
        lambda root: refused(root, "rejected", "The model needs other channels.", length_s=600),
        lambda root: analysed(root, bad_spans=[bad(name, 0, 1800) for name in CHANNELS]),
    ],
    ids=["unreadable", "too short", "rejected later", "all flat"],
)
def test_a_study_that_was_not_searched_is_not_called_normal(tmp_path, make):
    study = make(tmp_path).run()
    report = study.report()
    assert report.status != "analysed"
    assert report.minutes_to_review is None
    assert report.recording is None or report.recording.analysed_s == 0
    assert study.rows() == []
    assert diagnosis(study)["status"] == "cancelled"
    assert diagnosis(study)["conclusion"].startswith(f"Not analysed. {report.reason}")
    (annotation,) = edfio.read_edf(study.path("annotations.edf")).annotations
    assert annotation.text == f"Not analysed. {report.reason}"
    assert report.reason in study.text("report.html")
    assert not any(b"no event" in content.lower() for content in study.files().values())


def test_an_unbroken_quiet_recording_has_one_background_row(tmp_path):
    (row,) = analysed(tmp_path).run().rows()
    assert (row["onset"], row["duration"], row["eventType"]) == ("0.00", "1800.00", "bckg")


def test_gaps_short_segments_and_dead_blocks_are_in_every_file(tmp_path):
    dead = [bad(name, 100 - 10 * row, 100 + 20 * row) for row, name in enumerate(CHANNELS)]
    study = analysed(tmp_path, segments=[(0, 600), (700, 6), (900, 300)], bad_spans=dead).run()
    recording = study.report().recording
    assert spans(recording.gaps) == [(600, 100), (706, 194)]
    assert spans(recording.not_analysed) == [(100, 100), (700, 6)]
    assert (recording.duration_s, recording.analysed_s) == (1200, 800)
    background = [(float(row["onset"]), float(row["duration"])) for row in study.rows()]
    assert background == [(0, 100), (200, 400), (900, 300)]
    assert "Not analysed: 6 min 40 s." in diagnosis(study)["conclusion"]
    assert "6 min 40 s not analysed" in study.text("report.html")
    annotations = edfio.read_edf(study.path("annotations.edf")).annotations
    assert [note.onset for note in annotations if "Not analysed" in note.text] == [
        100,
        600,
        700,
        706,
    ]


def test_one_good_channel_keeps_a_stretch_analysed(tmp_path):
    study = analysed(tmp_path, [event(60)], bad_spans=[bad(name, 0, 600) for name in CHANNELS[1:]])
    recording = study.run().report().recording
    assert (recording.not_analysed, recording.analysed_s) == ([], 1800)
    assert "3 channels bad at times" in study.text("report.html")


@pytest.mark.parametrize(("lost", "shown"), [(1, False), (2, True)])
def test_a_large_loss_of_channels_stands_beside_no_event_detected(tmp_path, lost, shown):
    study = analysed(tmp_path, bad_spans=[bad(name, 600, 1200) for name in CHANNELS[:lost]]).run()
    batch = render_batch([BatchRow(study.report(), "night")])
    assert ("channels were bad for 20 min" in diagnosis(study)["conclusion"]) == shown
    assert (b"many channels bad for 20 min" in batch["batch.html"]) == shown
    assert json.loads(batch["batch.json"])["studies"][0]["many_channels_bad_s"] == 1200 * shown
    assert (b"channels were bad" in study.path("annotations.edf").read_bytes()) == shown


def test_signal_that_gave_way_at_an_overlap_is_not_analysed_in_every_file(tmp_path):
    files = [
        write_edf(tmp_path / f"{n}.edf", signals_of(noise_uv(40, 1, n), ["Cz"]), time=f"22.00.{n}0")
        for n in (0, 1)
    ]
    report = ictascan.detect(files, out=tmp_path / "out", threshold=0.999)
    assert (spans(report.recording.not_analysed), report.recording.analysed_s) == ([(10, 30)], 20)
    texts = {path.name: path.read_bytes() for path in (tmp_path / "out").iterdir()}
    assert [row.split()[:3] for row in texts["events.tsv"].splitlines()[1:]] == [
        [b"0.00", b"10.00", b"bckg"],
        [b"40.00", b"10.00", b"bckg"],
    ]
    assert b"30 s not analysed" in texts["report.html"]
    assert b"Not analysed: 30 s. The full report has " in texts["fhir.json"]
    assert b"Not analysed. Two files overlap" in texts["annotations.edf"]


def test_simulated_eeg_is_never_passed_off_as_a_patient(tmp_path):
    simulate(20, seed=1, rate_hz=128, electrodes=("F7", "T7")).write_edf(tmp_path / "a.edf")
    report = ictascan.detect(tmp_path / "a.edf", out=tmp_path / "out")
    for name in ("report.json", "report.html", "fhir.json"):
        assert b"This recording is simulated." in (tmp_path / "out" / name).read_bytes()
    assert b"simulated" in (tmp_path / "out" / "annotations.edf").read_bytes()[:256]
    assert b">simulated<" in render_batch([BatchRow(report, "a")])["batch.html"]


def test_subtracting_spans_agrees_with_counting_seconds():
    def seconds(found):
        return [second for span in found for second in range(int(span.onset_s), int(span.end_s))]

    rng = np.random.default_rng(0)
    for _ in range(200):
        edges = np.sort(rng.choice(60, 8, replace=False)).reshape(-1, 2)
        kept = [Span(onset_s=onset, duration_s=end - onset) for onset, end in edges]
        holes = [Span(onset_s=a, duration_s=b) for a, b in rng.integers((0, 1), (60, 20), (4, 2))]
        assert seconds(subtract(kept, holes)) == sorted(set(seconds(kept)) - set(seconds(holes)))
