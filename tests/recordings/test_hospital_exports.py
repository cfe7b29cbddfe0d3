"""Does an untidy EDF export give the same traces, and so the same events, as a clean one?"""

from dataclasses import replace

import numpy as np
import pytest

import ictascan
from ictascan._learning.simulation.recording import Episode, simulate
from tests.support.edf_files import (
    ELECTRODES,
    PAIRS,
    RATE_HZ,
    Signal,
    bipolar,
    edf_bytes,
    names,
    noise_uv,
    read_montage,
    refusal,
    signals_of,
    spans,
    write_edf,
)

VALUES = noise_uv()
OLD_NAMES = {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6"}
CYRILLIC = str.maketrans("CTOP", "\u0421\u0422\u041e\u0420")


def assert_clean(path, warning=None, tolerance_uv=0.02, **settings):
    layout, traces = read_montage(path, **settings)
    assert names(layout) == PAIRS
    assert spans(layout) == [(0, 20)]
    np.testing.assert_allclose(traces, bipolar(VALUES), atol=tolerance_uv)
    assert len(layout.warnings) == (warning is not None)
    assert warning is None or warning in layout.warnings[0]
    return layout


@pytest.fixture
def path(tmp_path):
    return tmp_path / "night.edf"


@pytest.mark.parametrize(
    "spell",
    [
        lambda e: f"EEG {e.upper()}-REF",
        lambda e: f"{e}-LE",
        lambda e: f"{e}-Avg",
        lambda e: f"{e}-A1+A2",
        lambda e: e.ljust(4, "."),
        lambda e: e.lower(),
        lambda e: f"EEG_{e}",
        lambda e: f"{e}:G2",
        lambda e: f"POL {e}",
        lambda e: e.encode().ljust(16, b"\0"),
        lambda e: OLD_NAMES.get(e, e),
        lambda e: f"ЭЭГ {e.translate(CYRILLIC)}".encode("cp1251"),
        lambda e: f"ЭЭГ {e.translate(CYRILLIC)}".encode(),
    ],
)
def test_are_labels_understood_however_they_are_spelt_and_ordered(path, spell):
    signals = signals_of(VALUES, map(spell, ELECTRODES))
    assert_clean(write_edf(path, signals[::-1]))


def test_is_a_zero_read_as_the_letter_o(path):
    labels = [label.replace("O", "0") for label in ELECTRODES]
    assert_clean(write_edf(path, signals_of(VALUES, labels)), "letter O in `01`, `02`")


def test_does_a_bipolar_export_match_in_names_order_and_polarity(path):
    signals = signals_of(bipolar(VALUES), [pair.upper() for pair in PAIRS])
    signals[2] = Signal("T5-T3", -signals[2].values)
    assert_clean(write_edf(path, signals[::-1]))


def test_are_duplicates_and_dummy_channels_left_out(path):
    extra = signals_of(noise_uv(channels=4, seed=1), ["-", "C3", "-", ""])
    layout = assert_clean(write_edf(path, signals_of(VALUES) + extra), "duplicate `C3`")
    assert [channel.label for channel in layout.dropped] == ["-", "C3", "-", ""]


@pytest.mark.parametrize("live_s", [0, 8])
def test_is_a_live_electrode_preferred_to_its_flat_duplicate(path, live_s):
    dead = noise_uv(channels=1, seed=1)[0]
    dead[live_s * RATE_HZ :] = 12
    assert_clean(write_edf(path, [Signal("T3", dead), *signals_of(VALUES)]), "duplicate `T3`")


def test_are_other_signals_dropped_with_their_kind(path):
    kinds = {
        "ECG": "ECG", "EEG EKG1-REF": "ECG", "EOG Fp1": "EOG", "SaO2": "oximetry", "DC01": "DC",
        "Trigger": "trigger", "EMG chin": "EMG", "A1": "reference",
        "Résp".encode("latin-1"): "known",
    }  # fmt: skip
    extra = signals_of(noise_uv(channels=9, rate_hz=8), kinds, rate_hz=8, unit="")
    layout = assert_clean(write_edf(path, extra + signals_of(VALUES)))
    assert all(k in d.reason for k, d in zip(kinds.values(), layout.dropped, strict=True))
    assert layout.dropped[-1].label == "Résp"


def test_does_each_eeg_channel_keep_its_own_rate(path):
    fast = noise_uv(channels=1, rate_hz=512)[0]
    signals = [Signal("C3", VALUES[0]), Signal("C4", fast, rate_hz=512)]
    layout, traces = read_montage(write_edf(path, signals))
    assert [channel.rate_hz for channel in layout.channels] == [128, 512]
    np.testing.assert_allclose(traces[1], fast, atol=0.01)


@pytest.mark.parametrize(
    ("unit", "per_uv"),
    [
        ("V", 1e-6), ("mV", 1e-3), ("nV", 1e3), ("UV", 1), ("microV", 1), (b"\xb5V", 1),
        ("\u00b5V", 1), ("\u03bcV", 1), (b"\x83\xcaV", 1), ("мкВ".encode("cp1251"), 1),
    ],
)  # fmt: skip
def test_is_every_unit_brought_to_microvolts(path, unit, per_uv):
    signals = signals_of(VALUES)
    for index in range(0, 19, 2):
        scaled = VALUES[index] * per_uv
        signals[index] = Signal(ELECTRODES[index], scaled, unit, -200 * per_uv, 200 * per_uv)
    assert_clean(write_edf(path, signals))


def test_is_an_inverted_physical_range_honoured(path):
    assert_clean(write_edf(path, signals_of(VALUES, low=3276.7, high=-3276.8)))


def test_does_a_large_offset_cost_no_precision_that_matters(path):
    signals = signals_of(VALUES + 176_000, low=175_800, high=176_200)
    assert_clean(write_edf(path, signals), tolerance_uv=0.05)


def test_are_decimal_commas_read(path):
    signals = signals_of(VALUES, fields={"physical_min": "-3276,8", "physical_max": "3276,7"})
    assert_clean(write_edf(path, signals, seconds_a_record=0.5, record_s="0,5"))


@pytest.mark.parametrize(
    ("fields", "tail", "warning"),
    [
        ({"records": -1}, b"", "no record count"),
        ({"records": 0}, b"", "no record count"),
        ({"records": 7}, b"", "all 20 present were read"),
        ({"records": 21}, bytes(100), "the last 1 s are missing"),
        ({}, b"\x1a" * 77, "77 trailing bytes"),
        ({}, bytes(1), "1 trailing byte after"),
        ({}, bytes(9_999), "9,999 trailing bytes"),
    ],
)
def test_is_a_wrong_length_mended_with_a_warning(path, fields, tail, warning):
    path.write_bytes(edf_bytes(signals_of(VALUES), **fields) + tail)
    assert_clean(path, warning)


def test_are_minutes_after_a_stale_record_count_still_read(path):
    path.write_bytes(edf_bytes(signals_of(noise_uv(200, 1), ["Cz"]), records=10) + bytes(7))
    assert spans(read_montage(path)[0]) == [(0, 200)]


@pytest.mark.parametrize("fields", [{"date": "31.02.24"}, {"date": ""}, {"time": "25.00.00"}])
def test_is_no_start_invented_for_an_invalid_one(path, fields):
    assert assert_clean(write_edf(path, signals_of(VALUES), **fields), "invalid").start is None


@pytest.mark.parametrize("text", ["Müller réveillé".encode("latin-1"), "Иванов".encode("cp1251")])
def test_does_foreign_text_neither_disturb_nor_leak(path, text):
    write_edf(path, signals_of(VALUES), patient=text, recording=text, marks=[(3, 0, text)])
    assert assert_clean(path).model_dump_json().isascii()


def test_is_a_missing_unit_guessed_only_where_the_amplitude_fits(path):
    assert_clean(write_edf(path, signals_of(VALUES, unit="")), "µV was assumed")
    write_edf(path, signals_of(VALUES * 1e-3, unit="a.u.", low=-0.2, high=0.2))
    assert "unit is unknown" in refusal(path)
    assert "--unit" in refusal(path)
    assert_clean(path, unit="mV")


@pytest.mark.parametrize(("stated", "true", "per_uv"), [("uV", "V", 1e-6), ("mV", "uV", 1)])
def test_is_a_unit_that_cannot_be_true_refused_until_it_is_set(path, stated, true, per_uv):
    write_edf(path, signals_of(VALUES * per_uv, unit=stated, low=-200 * per_uv, high=200 * per_uv))
    assert "implausible amplitude" in refusal(path)
    assert_clean(path, f"{true} was used", unit=true)


def test_does_the_unit_setting_spare_a_file_whose_own_unit_is_sound(path):
    assert_clean(write_edf(path, signals_of(VALUES)), unit="mV")


def test_does_a_channel_map_resolve_unknown_labels(path):
    labels = [f"Ch{number}" for number in range(1, 20)]
    write_edf(path, signals_of(VALUES, labels))
    assert "ictascan inspect" in refusal(path)
    assert "--channel-map" in refusal(path)
    assert_clean(path, channel_map=dict(zip(map(str.upper, labels), ELECTRODES, strict=True)))
    assert "`Fq1`" in refusal(path, channel_map="Ch1=Fq1")
    layout, _ = read_montage(path, channel_map="Ch1=EEG,Ch2=drop,Ch77=Cz")
    assert names(layout) == ["Ch1"]
    assert "`Ch77`, which the file lacks" in layout.warnings[-1]


def test_is_a_channel_without_calibration_dropped_and_named(path):
    signals = signals_of(VALUES)
    signals[0].fields = {"digital_min": 0, "digital_max": 0}
    layout, _ = read_montage(write_edf(path, signals))
    assert names(layout) == [pair for pair in PAIRS if "Fp1" not in pair]
    assert "`Fp1` could not be used" in layout.warnings[0]


def test_does_detect_find_the_same_seizure_when_every_fault_comes_at_once(tmp_path):
    planted = [Episode("generalised_seizure", 40, 30)]
    values = simulate(100, planted, seed=3, rate_hz=RATE_HZ, electrodes=ELECTRODES).signal_uv
    clean = signals_of(values.astype(float).round(1))
    untidy = [
        replace(s, label=f"EEG {OLD_NAMES.get(s.label, s.label).upper().replace('O', '0')}-REF",
                values=s.values / 1000 + 50, unit="mV", low=53.2767, high=46.7232,
                fields={"physical_min": "53,2767"})
        for s in clean[::-1]
    ]  # fmt: skip
    untidy += [Signal("-", values[0]), Signal("SaO2", np.full(100, 97), "%", rate_hz=1), untidy[4]]
    content = edf_bytes(untidy, records=-1, date="00.00.00", patient="Иванов".encode("cp1251"))
    (tmp_path / "untidy.EDF").write_bytes(content + bytes(31))

    expected = ictascan.detect(write_edf(tmp_path / "clean.edf", clean))
    found = ictascan.detect(tmp_path / "untidy.EDF")

    assert len(expected.events) == 1
    assert [(e.onset_s, e.duration_s, e.channels) for e in found.events] == [
        (e.onset_s, e.duration_s, e.channels) for e in expected.events
    ]
    assert found.events[0].probability == pytest.approx(expected.events[0].probability, abs=1e-3)
    assert len(found.warnings) == len(expected.warnings) + 5
