import base64
import shutil
import zlib
from pathlib import Path

import numpy as np
import pytest

from ictascan._reports.report import Report
from ictascan._reports.review import Review
from ictascan._storage.keys import AnalysisKeys
from ictascan._storage.store import MissingObjectError
from tests.support.reported import analysed, candidate, event

VERSION_1 = Path(__file__).parent / "version_1"
DAY = [(0, 86_400)]


def keys_of(study):
    return AnalysisKeys(study.job.analysis_id)


def held_s(excerpt):
    return {page["onset_s"] for page in excerpt["pages"]}


def test_redelivery_writes_the_same_bytes_even_without_the_signal(tmp_path):
    study = analysed(tmp_path / "a", [event(300)], [candidate(600)]).run()
    first = study.files()
    assert analysed(tmp_path / "b", [event(300)], [candidate(600)]).run().files() == first
    study.store.delete_folder(keys_of(study).signal_folder)
    shutil.rmtree(study.path("report.json").parent)
    assert study.run().files() == first
    assert first["features.parquet"] == study.store.get(keys_of(study).screened_features)
    assert first["windows.parquet"] == study.store.get(keys_of(study).windows)


def test_a_twin_that_clears_the_signal_meanwhile_does_no_harm(tmp_path, monkeypatch):
    study = analysed(tmp_path, [event(300)])
    twin, get = study.twin("B-2"), study.store.get

    def overtaken(key, *arguments):
        if key.startswith(f"{keys_of(study).signal_folder}/"):
            monkeypatch.undo()
            twin.run().store.delete_folder(keys_of(study).signal_folder)
        return get(key, *arguments)

    monkeypatch.setattr(study.store, "get", overtaken)
    assert study.run().embedded("excerpt") == twin.embedded("excerpt") != []


def test_a_stage_that_fails_is_not_marked_done(tmp_path):
    study = analysed(tmp_path, [event(300)])
    study.store.delete_folder(keys_of(study).signal_folder)
    with pytest.raises(MissingObjectError):
        study.run()
    assert not study.path("report.json").exists()


def test_the_eeg_surrounds_each_event_and_stops_at_a_gap(tmp_path):
    events = [event(1000.5, 40, 0.6), event(560, 44, 0.9)]
    study = analysed(tmp_path, events, segments=[(0, 604), (1000.5, 600)]).run()
    before, after = study.embedded("excerpt")
    assert held_s(before) == set(range(530, 610, 10))
    assert before["pages"][-1]["duration_s"] == 4
    assert held_s(after) == {1000.5 + 10 * block for block in range(7)}
    assert 'id="left-out"' not in study.text("report.html")


def test_the_scalogram_shows_the_rhythm_of_the_events_channels(tmp_path):
    times_s = np.arange(7680) / 128
    minute_uv = 50 * np.sin(2 * np.pi * np.array([[20], [20], [6], [20]]) * times_s)
    study = analysed(tmp_path, [event(300, channels=["Fp2-F8"])], minute_uv=minute_uv).run()
    scalogram = study.embedded("excerpt")[0]["scalogram"]
    colours = np.frombuffer(zlib.decompress(base64.b64decode(scalogram["colours"])), np.uint8)
    hz = np.geomspace(scalogram["low_hz"], scalogram["high_hz"], scalogram["rows"])
    assert hz[colours.reshape(len(hz), -1).mean(axis=1).argmax()] == pytest.approx(6, rel=0.1)


def test_a_day_with_fifty_events_fits_whole_in_15_mb(tmp_path):
    channels = [f"E{row}" for row in range(18)]
    events = [event(100 + 1700 * n, 70, channels=channels[:3]) for n in range(50)]
    turned_down = [candidate(600 + 1700 * n) for n in range(50)]
    study = analysed(tmp_path, events, turned_down, segments=DAY, channels=channels).run()
    assert study.path("report.html").stat().st_size < 15e6
    for found, excerpt in zip(events, study.embedded("excerpt")[:50], strict=True):
        assert held_s(excerpt) >= set(np.arange(found.onset_s - 30, found.end_s, 10))


def test_thousands_of_events_on_256_channels_fit_and_the_page_says_what_is_left_out(tmp_path):
    channels = [f"E{row}" for row in range(256)]
    events = [event(25 * n, 15, 0.5 + n / 7000, channels[101:109]) for n in range(3400)]
    study = analysed(tmp_path, events, segments=DAY, channels=channels).run()
    excerpts = study.embedded("excerpt")
    assert study.path("report.html").stat().st_size < 15e6
    assert len(study.embedded("study")["subjects"]) == 3400
    assert excerpts[0]["onset_s"] == events[-1].onset_s
    assert set(channels[101:109]) < set(excerpts[0]["channels"])
    assert f"the {3400 - len(excerpts):,} lowest-scoring events" in study.text("report.html")
    assert "224 of the 256 channels" in study.text("report.html")


@pytest.mark.parametrize(
    ("options", "sentence"),
    [
        ({"tail_shape": 0.6}, "The tail is heavy"),
        ({"tail_shape": 1.4}, "Trust it less"),
        ({"method": "cnn"}, "no result rests on the screen"),
    ],
)
def test_the_page_says_how_far_to_trust_the_screen(tmp_path, options, sentence):
    assert sentence in analysed(tmp_path, **options).run().text("report.html")


def test_what_version_1_stored_still_opens(tmp_path):
    report = Report.model_validate_json((VERSION_1 / "report.json").read_bytes())
    stored = (VERSION_1 / "review.json").read_bytes()
    study = analysed(tmp_path, report.events, segments=[(0, 30)], channels=["F8"])
    study.store.delete_folder(keys_of(study).signal_folder)
    study.store.put(keys_of(study).review, stored)
    (excerpt,) = Review.model_validate_json(stored).excerpts
    assert study.run().embedded("excerpt") == [excerpt.model_dump()]
    assert held_s(excerpt.model_dump()) == {0, 10, 20}
