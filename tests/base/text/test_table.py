"""Does a table survive a spreadsheet?"""

import codecs

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ictascan._base.errors import UsageError
from ictascan._base.text import table, text
from ictascan._base.text.table import read_table
from ictascan._base.text.values import parse_clock, parse_number

COLUMNS = {"file": ("file_name",), "onset": ("start",)}
CLEAN = "file,onset\nZoë.edf,12.5\nb.edf,1300\n"


def rows_of(content):
    raw = content if isinstance(content, bytes) else content.encode()
    rows = read_table(raw, COLUMNS, ["file", "onset"], "table")
    return [(row.text("file"), row.number("onset")) for row in rows]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(
            CLEAN.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
        CLEAN.encode("cp1252"),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n", "\n,\n", ",,\n")),
        *(CLEAN.replace(",", delimiter) for delimiter in ("\t", ";", "|", " , ")),
        CLEAN.replace(",", ";").replace("12.5", "12,5"),
        CLEAN.replace("12.5", '"12,5"').replace("1300", '"1.300,0"'),
        CLEAN.replace("1300", "1\u00a0300"),
        CLEAN.replace("1300", "1.3E+03"),
        CLEAN.replace("file,onset", '"File Name", START (s)'),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Ward 5; March, by file\n\nfile\n" + CLEAN,
        CLEAN + "# checked twice\n\x1a",
        "file,onset\nZoë.edf,12.5\n\ufefffile,onset\nb.edf,1300",
        'note,onset,file\n"two\nlines",12.5,Zoë.edf\n,1300,b.edf\n',
    ],
)
def test_does_each_way_of_saving_give_the_same_rows(content):
    assert rows_of(content) == [("Zoë.edf", 12.5), ("b.edf", 1300)]


def test_is_a_guessed_code_page_named(caplog):
    name = "Иванов.edf"
    assert rows_of(f"file;onset\n{name};1\n".encode("cp1251")) == [(name, 1)]
    assert "Windows-1251" in caplog.text


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (" \n", "is empty"),
        (b"PK\x03\x04rest", "workbook"),
        (bytes(range(256)), "unknown encoding|not a text file"),
        (CLEAN.encode("utf-16")[:-1], "not valid UTF-16"),
        (CLEAN.encode() + b"\xe9.edf,1", "Line 4 .* not UTF-8"),
        ("a.edf,12\n", "no column `file` or `onset`"),
        ("file,begin\na.edf,12\n", "no column `onset`"),
        ("file,onset,Onset\na,1,2\n", "`onset` twice"),
        ("Title\nfile,onset\n\na.edf,12,5\n", "Line 4 .* more cells"),
        ('file,onset\n"a.edf,1\nb.edf,2\n', "Line 2 .* quote"),
        ('file,onset\n"a.edf,1\nb.edf,2', "Line 2 .* quote"),
        ("file,onset\na.edf,soon\n", "Line 2 .* `soon`: it is not a number"),
        ("file,onset\na.edf,\n", r"has no onset\.$"),
        ("file,onset\na.edf,nan\n", "not a number"),
        ("file,onset\na.edf\n", "has no onset"),
        ('file,onset\na.edf,"1,234"\n', "thousands"),
        ("file;onset\na.edf;1.234\n", "thousands"),
        ("file\tonset\na.edf\t1.234\nb.edf\t2,5\n", "thousands"),
    ],
)
def test_does_a_refusal_name_the_cause(content, cause):
    with pytest.raises(UsageError, match=cause):
        rows_of(content)


def test_do_the_other_numbers_settle_three_decimals():
    assert rows_of("file;onset\na;1,234\nb;2,5\n")[0] == ("a", 1.234)
    assert rows_of("file,onset\na,1.234\n") == [("a", 1.234)]
    assert parse_number("1,234,567") == parse_number("1'234'567") == 1_234_567


def test_is_a_table_past_a_limit_refused(monkeypatch):
    monkeypatch.setattr(table, "MAX_ROWS", 1)
    with pytest.raises(UsageError, match="limit of 1 rows"):
        rows_of(CLEAN)
    with pytest.raises(UsageError, match="limit of 16 MiB"):
        rows_of(bytes(text.MAX_TEXT_BYTES + 1))


@pytest.mark.parametrize(
    ("clock", "seconds"),
    [
        ("23:10:05", 83405),
        ("23.10.05", 83405),
        ("11:10:05 PM", 83405),
        ("12:00:01,5 am", 1.5),
        ("25:00:00", 90000),
    ],
)
def test_are_clock_times_read(clock, seconds):
    assert parse_clock(clock) == seconds


def test_is_a_time_of_two_parts_refused_as_it_may_be_hours_or_minutes():
    with pytest.raises(ValueError, match="hours, minutes and seconds"):
        parse_clock("12:30")


@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(
    st.lists(
        st.sampled_from([b"file", b"onset", b"sep=", *(bytes([c]) for c in b',;\t"\n\r1.\0\xff ')])
    )
)
def test_does_any_content_give_rows_or_a_refusal(pieces):
    try:
        assert all(isinstance(onset, float) for _, onset in rows_of(b"".join(pieces)))
    except UsageError as error:
        assert "table" in str(error)
