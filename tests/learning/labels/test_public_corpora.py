"""Do CHB-MIT and Siena work as downloaded, slips in their lists included?"""

import pytest

from ictascan._base.errors import UsageError
from ictascan._learning.labels.chbmit import read_summary
from ictascan._learning.labels.labelled import find_labelled
from tests.support.labelled_files import recording, seizures_of
from tests.support.real_data import real_data


def summary_entry(name, *times_s):
    lines = [f"File Name: {name}", f"Number of Seizures in File: {len(times_s) // 2}"]
    for index, time_s in enumerate(times_s):
        lines.append(
            f"Seizure {index // 2 + 1} {('Start', 'End')[index % 2]} Time:  {time_s} seconds"
        )
    return "\n".join(lines) + "\n\n"


def test_is_chb21_the_same_person_as_chb01(tmp_path):
    for case, name, times_s in [
        ("01", "01_03", (9, 49)),
        ("17", "17a_03", ()),
        ("21", "21_19", ()),
    ]:
        main = recording(tmp_path / f"chb{case}" / f"chb{name}.edf")
        main.with_name(f"chb{case}-summary.txt").write_text(summary_entry(main.name, *times_s))
    assert [each.patient for each in find_labelled([tmp_path])] == ["chb01", "chb17", "chb01"]
    assert list(seizures_of([tmp_path])[0].values()) == [[(9, 40)], [], []]


def test_is_an_unlisted_file_free_of_seizures_only_in_chb24(tmp_path):
    for case in ("chb05", "chb24"):
        for number in (1, 2, 3):
            recording(tmp_path / case / f"{case}_0{number}.edf")
        (tmp_path / case / f"{case}_03.edf.seizures").touch()
        (tmp_path / case / f"{case}-summary.txt").write_text(summary_entry(f"{case}_01.edf", 1, 9))
    found, warnings = seizures_of([tmp_path])
    assert found == {"chb05_01.edf": [(1, 8)], "chb24_01.edf": [(1, 8)], "chb24_02.edf": []}
    assert len(warnings) == 4


def test_is_a_summary_that_lost_a_line_refused(tmp_path):
    (tmp_path / "chb01-summary.txt").write_text(summary_entry("a.edf", 1, 9, 20))
    with pytest.raises(UsageError, match="lacks a start and end"):
        read_summary(tmp_path / "chb01-summary.txt")


def test_are_the_slips_in_sienas_lists_read_as_meant(tmp_path):
    recording(tmp_path / "PN06-1.edf", time="23.58.00")
    recording(tmp_path / "PN06-2.3.edf", time="19.00.00")
    (tmp_path / "Seizures-list-PN06.txt").write_text(
        "File name: PNO6-.edf\nRegistration start time:2 3.58.00\nRegistration end time: 00.03.00\n"
        "Seizure n 1\nStart time: 23:59.50\nEnd time: 00.00.10 opure 00.00.05\n"
        "Seizure n 2\nSeizure start time: 00.01.00 (CLINICAL ONSET); 00.01.06 (ELECTRIC ONSET)\n"
        "Seizure end time: 00.01.36\n"
        "Seizure n 3\nFile name: PN06-2.3.edf\nRegistration start time: 16.00.00\n"
        "Seizure start time: 19.01.00\nSeizure end time: 20.02.00\n"
    )
    found, warnings = seizures_of([tmp_path])
    assert found == {"PN06-1.edf": [(110, 20), (186, 30)], "PN06-2.3.edf": [(60, 60)]}
    assert "different start times" in warnings[0]
    assert "slip of one" in warnings[1]


@pytest.mark.parametrize(("case", "seizures"), [("05", 5), ("12", 40), ("24", 16)])
def test_do_real_summaries_give_the_published_counts(case, seizures):
    listed = read_summary(real_data(f"formats/chb{case}-summary.txt"))
    assert sum(map(len, listed.values())) == seizures


def test_is_a_real_siena_list_read(tmp_path):
    recording(tmp_path / "PN00-1.edf", 44, time="19.39.33")
    recording(tmp_path / "PN00-3.edf", 42, time="18.15.44")
    found, _ = seizures_of([tmp_path], real_data("formats/Seizures-list-PN00.txt"))
    assert found == {"PN00-1.edf": [(1143, 70)], "PN00-3.edf": [(765, 60)]}


def test_does_a_real_szcore_dataset_give_its_published_counts():
    found = find_labelled([real_data("eeg/siena")])
    assert (len({r.patient for r in found}), sum(len(r.seizures) for r in found)) == (9, 22)
