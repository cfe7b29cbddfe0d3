"""Does a settings file survive an editor?"""

import pytest

from ictascan._base.errors import UsageError
from ictascan._base.text.settings_file import read_settings_file

CLEAN = 'share = 0.125 # é\nica = false\ntime_zone = "Europe/Rome"\n[channel_map]\nCh1 = "Fp1"\n'


def read(tmp_path, content):
    (tmp_path / "a.toml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_settings_file(tmp_path / "a.toml")


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "cp1252")),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("0.125", "0,125"),
        CLEAN.replace("false", "FALSE"),
        CLEAN.replace("time_zone", "Time-Zone").replace("channel_map", "CHANNEL_MAP"),
    ],
)
def test_does_each_way_of_saving_give_the_same_settings(tmp_path, content):
    assert read(tmp_path, content) == {
        "share": 0.125, "ica": False, "time_zone": "Europe/Rome", "channel_map": {"Ch1": "Fp1"},
    }  # fmt: skip


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("chunk_s = 1,200", "Line 2 .* thousands"),
        ("api_token = \u201csecret\u201d", "curly quotes"),
        ("api_token = secret", "needs quotes"),
        ('model = "C:\\secret"', "single quotes"),
        ('model = "C:\\new\\table"', "single quotes"),
        ("ica\u00a0= true", "no-break"),
        ("My secret settings", "name = value"),
        ("mains =", "no value"),
        ("share = 0.2", "second time"),
        ("SHARE = 0.2", "`share` twice"),
    ],
)
def test_does_a_refusal_name_the_cause_and_no_value(tmp_path, line, cause):
    with pytest.raises(UsageError, match=cause) as caught:
        read(tmp_path, f"share = 0.1\n{line}\n")
    assert "secret" not in str(caught.value)
