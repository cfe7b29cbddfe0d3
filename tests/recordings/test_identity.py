"""Are patients kept apart, and their names kept out of what leaves the reader?"""

import mne
import pytest

from ictascan_services.cli.main import main
from tests.support.edf_files import Signal, names, noise_uv, read_montage, refusal, write_edf
from tests.support.vendor_files import raw_of

NOISE = noise_uv(channels=1)[0]
PATIENT = "H-7654321 F X Jo_Smíthson"


def study(folder, *patients):
    return [
        write_edf(folder / f"{n}.edf", [Signal("Cz", NOISE)], patient=text, time=f"0{n}.00.00")
        for n, text in enumerate(patients)
    ]


@pytest.mark.parametrize("other", ["H-7654322 F X Jo_Smithson", "X X X Al_Smithson"])
def test_are_the_files_of_two_patients_joined(tmp_path, other):
    reason = refusal(study(tmp_path, PATIENT, "X X X X", other))
    assert "different patients" in reason
    assert "thson" not in reason


def test_may_a_header_say_less_or_spell_it_otherwise(tmp_path):
    layout, _ = read_montage(study(tmp_path, "X X X X", PATIENT, "SMITHSON, Jo"))
    assert (len(layout.segments), layout.warnings) == (3, [])


def test_are_the_patients_of_fif_files_compared(tmp_path):
    for name in ("Smithson", "Jones"):
        raw = raw_of(noise_uv())
        raw.info["subject_info"] = {"last_name": name}
        with mne.use_log_level("error"):
            raw.save(tmp_path / f"{name}_raw.fif")
    assert "different patients" in refusal(list(tmp_path.iterdir()))


def test_is_a_label_that_names_the_patient_shown_by_its_number(tmp_path):
    labels = ["T7", "T7-Smithson", "EEG 1 Jo", "ECGSMITHSON", "7654321", "Pulse of Smith", "ECG"]
    signals = [Signal(label, NOISE, "Smithson") for label in labels]
    layout, _ = read_montage(write_edf(tmp_path / "a.edf", signals, patient=PATIENT))
    assert names(layout) == ["T7", "T7-ref1", "channel 3"]
    assert [c.label for c in layout.dropped] == ["channel 4", "channel 5", "channel 6", "ECG"]
    assert "smith" not in layout.model_dump_json().lower()


@pytest.mark.parametrize(
    ("signal", "setting"),
    [
        (Signal("Jones", NOISE), "channel_map"),
        (Signal("Cz", NOISE * 1e-3, "Jones", -1, 1), "--unit"),
        (Signal("Cz-Jones", NOISE[::4], rate_hz=32), "channel 1 is sampled at 32 Hz"),
    ],
)
def test_does_only_inspect_quote_the_header_of_a_refused_file(tmp_path, capsys, signal, setting):
    path = write_edf(tmp_path / "a.edf", [signal, Signal("Smithson", NOISE)], patient=PATIENT)
    assert setting in refusal(path)
    assert "Jones" not in refusal(path)
    assert main(["inspect", str(path)]) == 1
    shown = capsys.readouterr().out
    assert "Jones" in shown
    assert "Smithson" not in shown
