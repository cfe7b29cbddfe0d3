"""Does a layout that an earlier release stored still open?"""

from ictascan._recordings.layout import Layout

VERSION_1 = """{
  "format_version": 1, "file_format": "EDF+D", "start": "2024-03-01T22:00:00",
  "start_time": "22:00:00",
  "segments": [{"onset_s": 0.0, "duration_s": 15.0}, {"onset_s": 75.0, "duration_s": 14.0}],
  "channels": [{"name": "Fp1", "rate_hz": 200.0}, {"name": "F7", "rate_hz": 200.0}],
  "montage": [{"name": "Fp1-F7", "plus": 0, "minus": 1}],
  "dropped": [{"label": "ECG", "reason": "not EEG (ECG)"}], "warnings": []
}"""


def test_does_version_1_open():
    layout = Layout.model_validate_json(VERSION_1)
    assert (layout.duration_s, layout.channels[layout.montage[0].minus].name) == (89, "F7")
