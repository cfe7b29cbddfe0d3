"""Are seizures read rightly from tables and annotations, and never assumed absent?"""

import pytest

from ictascan._base.errors import UsageError
from ictascan._base.settings.analysis import AnalysisSettings
from ictascan._learning.labels.labelled import find_labelled
from tests.support.labelled_files import recording, seizures_of

SZCORE = "onset\tduration\teventType\tconfidence\tchannels\tdateTime\trecordingDuration"


def szcore(*rows, more=""):
    return "\n".join([SZCORE + more, *(row.replace(" ", "\t") for row in rows)])


def with_table(tmp_path, table, time="23.58.00", **options):
    (tmp_path / "labels.csv").write_text(table)
    main = recording(tmp_path / "a.edf", time=time)
    return seizures_of([main], tmp_path / "labels.csv", **options)[0]["a.edf"]


def test_is_a_bids_dataset_read_with_one_patient_for_each_subject(tmp_path):
    tables = {
        "one/sub-01/ses-01/eeg/sub-01_run-1": ["90 5 sz_foc_ia n/a n/a n/a 300", "10.5 20 sz"],
        "one/sub-01/ses-02/eeg/sub-01_run-2": ["0 300 bckg n/a n/a n/a 300"],
        "two/sub-01/eeg/sub-01_run-3": ["10 20 sz", "25 20 sz-gen"],
    }
    for stem, rows in tables.items():
        recording(tmp_path / f"{stem}_eeg.edf")
        (tmp_path / f"{stem}_events.tsv").write_text(szcore(*rows))
    assert [each.patient for each in find_labelled([tmp_path])] == ["one/sub-01"] * 2 + [
        "two/sub-01"
    ]
    assert list(seizures_of([tmp_path])[0].values()) == [[(10.5, 20), (90, 5)], [], [(10, 35)]]


def test_is_an_unlabelled_or_unreadable_recording_left_out_aloud(tmp_path):
    recording(tmp_path / "a.edf", marks=[(3, 0, b"eyes closed")])
    with pytest.raises(UsageError, match="--labels"):
        seizures_of([tmp_path])
    recording(tmp_path / "b.edf", marks=[(0, 300, b"bckg")])
    (tmp_path / "c.edf").touch()
    found, warnings = seizures_of([tmp_path])
    assert found == {"b.edf": []}
    assert "a.edf is left out: it has no labels" in warnings[0]
    assert "c.edf is left out. The file is empty" in warnings[1]


def test_do_only_accepted_verdicts_count_and_do_they_outrank_an_events_file(tmp_path):
    rows = ["10 20 sz 0.9 n/a n/a 300 accepted ab", "100 20 bckg n/a n/a n/a 300 rejected ab"]
    verdicts = szcore(*rows, more="\tverdict\tstudy_id")
    assert with_table(tmp_path, verdicts) == [(10, 20)]
    (tmp_path / "a_events.tsv").write_text(szcore("10 20 sz", "100 20 sz"))
    (tmp_path / "a_verdicts.tsv").write_text(verdicts)
    assert seizures_of([tmp_path])[0] == {"a.edf": [(10, 20)]}


def test_does_an_unreviewed_event_never_pass_for_background(tmp_path):
    table = "onset,duration,verdict\n10,20,accepted\n100,5,unreviewed"
    with pytest.raises(UsageError, match="1 unreviewed"):
        with_table(tmp_path, table)
    warnings = []
    (found,) = find_labelled(
        [tmp_path], tmp_path / "labels.csv", warn=warnings.append, keep_unreviewed=True
    )
    assert [[s.onset_s for s in spans] for spans in (found.seizures, found.unreviewed)] == [
        [10],
        [100],
    ]
    assert "neither seizure nor background" in warnings[0]


@pytest.mark.parametrize(
    "table",
    [
        "onset,duration\n110.5,20",
        "Seizures, ward 5\n\nFile;Start (s);End (s);Type\nA.EDF;110,5;130,5;Focal seizure\n;;;",
        "file,start_time,stop_time,label\n.\\a,23:59:50.5,00:00:10.5,fnsz\na,0,5,artifact",
        "onset;end\n01.03.2024 23:59:50,5;3/2/24 12:00:10,5 AM",
        "onset,duration\n11:59:50.5 PM,00:00:20",
        "onset,end\n2024-03-01 23:59:50.5,2024-03-02T00:00:10.5",
    ],
)
def test_does_a_plain_table_give_the_same_seizure_however_it_is_written(tmp_path, table):
    assert with_table(tmp_path, table) == [(110.5, 20)]


def test_are_elapsed_clock_times_and_zones_understood(tmp_path):
    assert with_table(tmp_path, "onset,end\n0:01:50,0:02:10", time="10.00.00") == [(110, 20)]
    rome = AnalysisSettings(time_zone="Europe/Rome")
    assert with_table(tmp_path, "onset,duration\n2024-03-01T22:59:50Z,20", settings=rome) == [
        (110, 20)
    ]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (SZCORE, "no rows"),
        (szcore("10 20 sz n/a n/a n/a 3600"), "recording of 3600 s"),
        (szcore("10 20 n/a"), "`sz` for a seizure"),
        ("onset,duration,type\n10,20,myoclonus", "Line 2 .* `myoclonus`"),
        ("onset\n10", "no column `duration` or `end`"),
        ("onset,duration\n10,0", "end after it begins"),
        ("onset,end\n10,5", "end after it begins"),
        ("onset,duration\n2560,20", "outside the recording"),
        ("onset,duration\n10,20000", "ends long after"),
        ("onset,duration\n00:01:00,20", "60 s or 180 s"),
        ("onset,duration\n12:00:00,20", "no such time"),
        ("onset,duration\n01/03/2024 23:59,20", "with its seconds"),
        ("onset,duration\n05/03/2024 23:59:50,20", "outside the recording"),
        ("file,patient,onset,duration\na,P1,1,2\na,P2,5,2", "another patient"),
    ],
)
def test_is_a_doubtful_label_refused_with_its_cause(tmp_path, table, cause):
    with pytest.raises(UsageError, match=cause):
        with_table(tmp_path, table)


def test_does_one_table_label_an_archive(tmp_path):
    for name in ("x/a.edf", "y/a.edf", "y/b.edf"):
        recording(tmp_path / name)
    table, warnings = tmp_path / "labels.csv", []
    table.write_text("file,patient,onset,duration\nx/a.edf,P1,10,20\ny\\a.edf,p1,,\nc.edf,P2,1,2")
    found = find_labelled([tmp_path], table, warn=warnings.append)
    assert [(each.patient, len(each.seizures)) for each in found] == [("p1", 1), ("p1", 0)]
    assert "`c.edf`" in warnings[0]
    assert "b.edf is left out" in warnings[1]
    for content, cause in [("file,onset,end\na.edf,1,2", "several"), ("onset,end\n1,2", "`file`")]:
        table.write_text(content)
        with pytest.raises(UsageError, match=cause):
            find_labelled([tmp_path], table)


@pytest.mark.parametrize(
    "marks",
    [
        [(10.25, 20, b"Seizure"), (15, 0, b"nurse saw the seizure"), (99, 0, b"no seizure")],
        [(10.25, 20, "Приступ".encode("cp1251"))],
        [(10.25, 0, b"sz onset"), (30.25, 0, b"End of seizure")],
        [(10.25, 20, b"Seizure onset")],
    ],
)
def test_are_edf_annotations_counted_from_the_first_sample(tmp_path, marks):
    recording(tmp_path / "a.edf", marks=marks, onsets_s=[n + 0.25 for n in range(0, 300, 60)])
    assert seizures_of([tmp_path]) == ({"a.edf": [(10, 20)]}, [])


@pytest.mark.parametrize("text", [b"Seizure", b"seizure end", b"Jane: seizure?"])
def test_is_a_recording_with_a_vague_seizure_mark_left_out(tmp_path, text):
    recording(tmp_path / "a.edf", marks=[(10, 20, b"sz"), (200, 0, text)])
    recording(tmp_path / "b.edf", marks=[(10, 20, b"sz")])
    found, (warning,) = seizures_of([tmp_path])
    assert list(found) == ["b.edf"]
    assert "at 200 s" in warning
    assert "Jane" not in warning
