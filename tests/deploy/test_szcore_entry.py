"""The Dockerfile's own command for the benchmark, with its two folders swapped."""

import csv
import json
import os
import re
import subprocess
from datetime import datetime

import pytest

from tests.support.night import write_recording
from tests.support.processes import BIN, REPO, plain_environment
from tests.support.real_data import real_data

HEADER = "onset\tduration\teventType\tconfidence\tchannels\tdateTime\trecordingDuration\n"


def run_entry(recording, output):
    stage = (REPO / "docker/Dockerfile").read_text().partition("AS szcore")[2]
    *shell, script = json.loads(re.search(r"^CMD (.*)", stage, re.M)[1])
    folders = {"data": recording.parent, "output": output}
    script = re.sub(r"/(data|output)/", lambda match: f"{folders[match[1]]}/", script)
    variables = {"INPUT": recording.name, "OUTPUT": "sub 1/events.tsv"}
    variables["PATH"] = os.pathsep.join([str(BIN), os.environ["PATH"]])
    return subprocess.run([*shell, script], env=plain_environment() | variables).returncode


def rows_for(recording, output):
    assert run_entry(recording, output) == 0
    text = (output / "sub 1/events.tsv").read_text()
    assert text.startswith(HEADER)
    rows = list(csv.DictReader(text.splitlines(), delimiter="\t"))
    assert all(datetime.strptime(row["dateTime"], "%Y-%m-%d %H:%M:%S") for row in rows)
    return rows


def test_is_a_seizure_reported(tmp_path):
    recording = write_recording(tmp_path / "a night.edf", seed=0, duration_s=660, seizure=True)
    rows = rows_for(recording, tmp_path)
    assert {(row["eventType"], row["recordingDuration"]) for row in rows} == {("sz", "660.00")}
    assert any(300 <= float(row["onset"]) < 370 for row in rows)


@pytest.mark.parametrize("source", ["simulated", "the benchmark's own"])
def test_does_a_file_of_two_seconds_get_a_row(source, tmp_path):
    if source == "simulated":
        recording = write_recording(tmp_path / "short.edf", seed=0, duration_s=2)
    else:
        recording = real_data("formats/unipolar.edf")
    [row] = rows_for(recording, tmp_path)
    assert (row["eventType"], row["onset"], row["duration"]) == ("bckg", "0.00", "2.00")


def test_is_an_unreadable_file_a_failure_and_not_background(tmp_path):
    (tmp_path / "bad.edf").write_bytes(b"not EEG")
    assert run_entry(tmp_path / "bad.edf", tmp_path) == 1
    assert not (tmp_path / "sub 1").exists()
