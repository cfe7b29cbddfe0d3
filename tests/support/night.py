"""A night's batch of 20 studies, and what `ictascan detect` makes of it."""

import json
import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest

from ictascan._learning.simulation.recording import Episode, simulate
from tests.support.real_data import real_data
from tests.support.site import ictascan

STUDIES = 20
# They stand in the headers and in the files' names, and must get no further.
IDENTIFIERS = ("Familyname", "MRN90210817", "02-MAY-1951")
_ELECTRODES = ("Fp1", "F7", "T7", "P7", "O1", "Fp2", "F8", "T8", "P8", "O2")
_CLIPS = "eeg/chbmit/sub-01/ses-01/eeg/*run-%02d_eeg.edf"
_REAL = (
    *(_CLIPS % run for run in (1, 2, 3, 9)),
    "formats/MB0400FU_gap60s.edf",
    "formats/MB0400FU.[2ELP][1EON][EGT]",
    "formats/test.[ev][ehm][gdr]*",
    "formats/File_micromed_1.TRC",
)


def write_recording(path, seed, duration_s=40, seizure=False):
    episodes = [Episode("generalised_seizure", duration_s / 2, 40)] if seizure else []
    simulate(duration_s, episodes, seed=seed, rate_hz=128, electrodes=_ELECTRODES).write_edf(path)
    name, number, birth_date = IDENTIFIERS
    with path.open("r+b") as file:
        file.seek(8)
        file.write(f"{number} F {birth_date} {name}".ljust(80).encode())
    return path


@dataclass(frozen=True)
class Night:
    folder: Path
    detected: Path

    def reports(self):
        return [json.loads(path.read_text()) for path in self.detected.glob("*/report.json")]


def make_night(root):
    """Simulated recordings take the place of the real ones where those are not at hand."""
    folder = root / "night"
    folder.mkdir()
    try:
        shared = real_data("formats").parent
        real = [files for pattern in _REAL if (files := list(shared.glob(pattern)))]
    except pytest.skip.Exception:
        real = []
    for path in (path for files in real for path in files):
        shutil.copyfile(path, folder / path.name)

    def named(label):
        return folder / f"{IDENTIFIERS[0]} {IDENTIFIERS[1]} {label}.edf"

    whole = write_recording(named("seizure"), 0, duration_s=660, seizure=True).read_bytes()
    named("seizure again").write_bytes(whole)
    named("cut in its header").write_bytes(whole[:700])
    named("noise").write_bytes(whole[-5000:])
    named("noise again").write_bytes(whole[-5000:])
    named("empty").touch()
    write_recording(named("two seconds"), 1, duration_s=2)
    for seed in range(7 + len(real), STUDIES):
        write_recording(named(seed), seed)

    ictascan("detect", folder, "--out", root / "detected")
    night = Night(folder, root / "detected")
    statuses = [report["status"] for report in night.reports()]
    assert len(statuses) == STUDIES
    assert set(statuses) == {"analysed", "too_short", "rejected"}
    assert any(report["events"] for report in night.reports())
    return night


def assert_one_result_each(site, batch, night):
    """Every file equals that of `detect`, and downstream hears one thing of each study."""
    batch = site.await_complete(batch)
    site.await_drained()
    expected = {report["study_id"]: report["status"] for report in night.reports()}
    assert len(batch["studies"]) == STUDIES
    assert {study["study_id"]: study["state"] for study in batch["studies"]} == expected
    for report in night.detected.glob("*/report.json"):
        results = f"results/{json.loads(report.read_text())['study_id']}"
        stored = {Path(key).name: site.store.get(key) for key in site.store.list_keys(results)}
        detected = {path.name: path.read_bytes() for path in report.parent.iterdir()}
        differing = {name for name, _ in stored.items() ^ detected.items()}
        assert not differing, f"{differing} of {report.parent}"

    events = site.events(site.broker.topics.reports)
    distinct = {e["id"]: e["data"] for e in events if e["data"]["batch_id"] == batch["batch_id"]}
    *answers, totals = distinct.values()
    assert sorted((one["study_id"], one["status"]) for one in answers) == sorted(expected.items())
    assert totals["studies"] == len(expected)
    kinds = {letter["data"]["kind"] for letter in site.events(site.broker.topics.dead_letters)}
    assert kinds == {"bad_recording"}
