import csv
import io
import json
import re

import pyarrow.parquet as pq
import pytest

from ictascan._reports.batch import BatchRow, render_batch
from tests.support.reported import analysed, event, refused


@pytest.fixture(scope="module")
def rows(tmp_path_factory):
    root = tmp_path_factory.mktemp("batch")
    studies = {
        "prolonged": analysed(root / "a", [event(60, 400, 0.8)]),
        "sure": analysed(root / "b", [event(60, 20, 0.99)]),
        "doubtful": analysed(root / "c", [event(60, 60, 0.6), event(300, 60, 0.6)]),
        "unread": refused(root / "d"),
        "quiet with a gap": analysed(root / "e", segments=[(0, 60), (120, 60)]),
        "quiet": analysed(root / "f"),
    }
    return [BatchRow(study.run().report(), folder) for folder, study in studies.items()]


def table(files):
    return list(csv.DictReader(io.StringIO(files["batch.csv"].decode("utf-8-sig"))))


def test_doubtful_status_does_not_head_a_page_as_a_quiet_night(tmp_path, rows):
    faint = analysed(tmp_path, possible=[event(120, 900, 0.6)]).run()
    files = render_batch([rows[-1], BatchRow(faint.report(), "faint")])
    batch = files["batch.html"].decode()
    assert "Status epilepticus is not ruled out in 1 study, listed first." in batch
    for page in (batch, faint.text("report.html")):
        assert "<b>15 min to review</b>" in page
    assert float(table(files)[0]["minutes_to_review"]) == 0
    assert b"not ruled out" not in render_batch(rows)["batch.html"]


def test_every_file_lists_the_most_urgent_study_first(rows):
    files, folders = render_batch(rows[::-1]), [row.folder for row in rows]
    studies = json.loads(files["batch.json"])["studies"]
    assert [study["folder"] for study in studies] == folders
    assert pq.read_table(io.BytesIO(files["batch.parquet"])).to_pylist() == studies
    assert [line["folder"] for line in table(files)] == folders
    assert re.findall("<bdi>(.*?)</bdi>", files["batch.html"].decode()) == folders
    assert files == render_batch(rows)


def test_a_rejected_study_has_a_cause_and_no_count_of_events(rows):
    files = render_batch(rows)
    assert [line["events"] for line in table(files)] == ["1", "1", "2", "", "0", "0"]
    assert table(files)[3]["reason"] == "The file is empty."
    assert b"The file is empty." in files["batch.html"]


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", "\r=1", " =1", "a;=1"])
def test_a_name_never_becomes_a_formula(rows, text):
    report = rows[3].report.model_copy(update={"reference": text, "reason": text})
    files = render_batch([BatchRow(report, text)])
    (line,) = table(files)
    for column in ("folder", "reference", "reason"):
        assert not any(cell.lstrip()[0] in "=+-@" for cell in line[column].split(";"))
    assert json.loads(files["batch.json"])["studies"][0]["folder"] == text


def test_a_file_name_that_is_not_unicode_is_still_linked(rows):
    page = render_batch([BatchRow(rows[0].report, "caf\udce9 <1>")])["batch.html"]
    assert b'href="caf%E9%20%3C1%3E/report.html"' in page


def test_an_empty_batch_has_its_columns():
    assert pq.read_table(io.BytesIO(render_batch([])["batch.parquet"])).num_columns == 21
