from pathlib import Path

import pytest

from ictascan._base.errors import UsageError
from ictascan._base.settings.loading import load_settings
from ictascan._base.settings.settings import Settings, analysis_of


def test_flags_win_over_variables_and_variables_over_the_file(tmp_path, monkeypatch):
    file = tmp_path / "ictascan.toml"
    file.write_text('method = "cnn"\nmains = 50\nshare = 0.2\n')
    monkeypatch.setenv("ICTASCAN_MAINS", "60")
    monkeypatch.setenv("ICTASCAN_SHARE", "0.3")
    settings = load_settings({"share": "0.4"}, file)
    assert (settings.method, settings.mains, settings.share) == ("cnn", "60", 0.4)


def test_a_preset_gives_way_to_what_the_user_sets():
    settings = analysis_of(load_settings({"preset": "karpov2022", "share": 0.05}))
    assert (settings.method, settings.band_measure, settings.share) == ("ocsvm", "amplitude", 0.05)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"treshold": 0.5}, "did you mean `threshold`"),
        ({"share": "nan"}, "`share`"),
        ({"chunk_s": 90}, "multiple of 60"),
        ({"channel_map": "Ch1"}, "LABEL=ELECTRODE"),
    ],
)
def test_a_wrong_setting_is_named(given, cause):
    with pytest.raises(UsageError, match=cause):
        load_settings(given)


def test_every_setting_is_documented():
    docs = Path(__file__).parents[3] / "docs"
    text = "".join(page.read_text() for page in docs.glob("*.md"))
    spellings = {name: (f"`{name}`", f"ICTASCAN_{name.upper()}") for name in Settings.model_fields}
    assert [name for name, ways in spellings.items() if not any(w in text for w in ways)] == []
