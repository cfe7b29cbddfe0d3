"""Is what remains of a damaged EDF file analysed, and the rest reported?"""

import numpy as np
import pytest

import ictascan
from tests.support.edf_files import (
    bipolar,
    edf_bytes,
    noise_uv,
    read_montage,
    signals_of,
    spans,
    write_edf,
)

VALUES = noise_uv(40)
RECORD_BYTES = 19 * 128 * 2


def cut(path, records, **fields):
    path.write_bytes(edf_bytes(signals_of(VALUES), **fields)[: -round(records * RECORD_BYTES)])
    return path


def not_analysed(report):
    assert all("cut short" in span.reason for span in report.recording.not_analysed)
    return [(span.onset_s, span.end_s) for span in report.recording.not_analysed]


@pytest.mark.parametrize(("records", "held_s"), [(0.5, 39), (2.5, 37), (25, 15)])
def test_is_the_missing_time_reported_as_not_analysed(tmp_path, records, held_s):
    report = ictascan.detect(cut(tmp_path / "a.edf", records))
    assert (report.status, not_analysed(report)) == ("analysed", [(held_s, 40)])
    assert (report.recording.duration_s, report.recording.analysed_s) == (40, held_s)
    assert f"the last {40 - held_s} s are missing" in report.warnings[0]


@pytest.mark.parametrize(
    ("restart", "missing", "gaps"),
    [("22.00.20", [], []), ("22.00.30", [(20, 30)], []), ("22.00.50", [(20, 40)], [(40, 50)])],
)
def test_does_the_missing_time_end_where_the_next_file_begins(tmp_path, restart, missing, gaps):
    later = write_edf(tmp_path / "b.edf", signals_of(noise_uv(30, seed=1)), time=restart)
    report = ictascan.detect([cut(tmp_path / "a.edf", 20), later])
    assert not_analysed(report) == missing
    assert [(gap.onset_s, gap.end_s) for gap in report.recording.gaps] == gaps
    assert report.recording.analysed_s == 50


@pytest.mark.parametrize("fill", [b"", b"\0"])
def test_is_a_broken_copy_with_gaps_read_up_to_the_break(tmp_path, fill):
    content = edf_bytes(signals_of(VALUES), reserved="EDF+D", onsets_s=[*range(20), *range(60, 80)])
    lost = 10 * (RECORD_BYTES + 120)
    (tmp_path / "a.edf").write_bytes(content[:-lost] + fill * lost)
    layout, _ = read_montage(tmp_path / "a.edf")
    assert (spans(layout), layout.duration_s) == ([(0, 20), (60, 10)], 80)


@pytest.mark.parametrize("bdf", [False, True])
@pytest.mark.parametrize("version", ["20160817", "17.08.16", "", "1"])
def test_is_a_wrong_version_field_passed_over_with_a_warning(tmp_path, version, bdf):
    path = write_edf(tmp_path / "a.edf", signals_of(VALUES), version=version, bdf=bdf)
    layout, traces = read_montage(path)
    assert "version field" in layout.warnings[0]
    np.testing.assert_allclose(traces, bipolar(VALUES), atol=0.11)
