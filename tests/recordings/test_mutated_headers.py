"""Does a damaged header always give a result or a clear refusal?"""

import os
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ictascan._base.errors import RecordingError
from ictascan._base.settings.analysis import AnalysisSettings
from ictascan._recordings.study import open_study
from tests.support import vendor_files as write
from tests.support.edf_files import FIXED_FIELDS, SIGNAL_FIELDS, edf_bytes, noise_uv, signals_of

EXAMPLES = int(os.environ.get("MUTATED_HEADER_EXAMPLES", "30"))
VALUES = noise_uv(2)
NUMBERS = [
    b"",
    b"0",
    b"-1",
    b"1",
    b"nan",
    b"inf",
    b"1e308",
    b"1e-308",
    b"99999999",
    b"0,5",
    b"\xff",
]
WORDS = [bytes(4), b"\xff" * 4, b"\x7f\xff\xff\xff", b"\xff\xff\xff\x7f", b"\1\0\0\0", b"\0\0\0\1"]
pytestmark = pytest.mark.filterwarnings("error")


def seeded(examples):
    return settings(max_examples=examples, derandomize=True, database=None, deadline=None)


def assert_read_or_refused(main):
    try:
        with open_study([main], AnalysisSettings()) as recording:
            layout = recording.layout
            assert layout.segments[0].onset_s == 0
            assert layout.model_validate_json(layout.model_dump_json()) == layout
            for segment, span in enumerate(layout.segments):
                count = recording.sample_count(segment, 0)
                assert abs(count - span.duration_s * layout.channels[0].rate_hz) <= 1
                assert np.isfinite(recording.read(segment, [0], max(count - 999, 0), count)).all()
    except RecordingError as error:
        assert re.fullmatch(r"[A-Z][^\n]{10,300}\.", str(error))
        assert main.stem not in str(error)


def test_edf_fields(tmp_path):
    values = st.sampled_from(NUMBERS) | st.binary(max_size=4)

    def changes(fields):
        return st.dictionaries(st.sampled_from(list(fields)), values, max_size=2).map(
            lambda chosen: {name: value[: fields[name]] for name, value in chosen.items()}
        )

    @seeded(5 * EXAMPLES)
    @given(changes(FIXED_FIELDS), changes(SIGNAL_FIELDS), st.booleans())
    def check(fixed, first_signal, bdf):
        signals = signals_of(VALUES[:2], ["C3", "C4"])
        signals[0].fields = first_signal
        fields = {"reserved": "EDF+D"} | fixed
        (tmp_path / "Jane.edf").write_bytes(edf_bytes(signals, onsets_s=[0, 5], bdf=bdf, **fields))
        assert_read_or_refused(tmp_path / "Jane.edf")

    check()


@pytest.mark.parametrize(
    ("writer", "extension", "places"),
    [
        (write.edf, ".edf", range(5120)),
        (write.fif, ".fif", range(2800)),
        (write.eeglab, ".set", range(116, 1800)),
        (write.micromed, ".trc", [*range(128, 600), *range(2982, 2990)]),
        (
            write.nihon_kohden,
            ".EEG",
            [*range(0x91, 0x96), *range(0x411, 0x416), *range(0x17FE, 0x1840)],
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_binary_headers(tmp_path, writer, extension, places):
    main = writer(tmp_path / "Jane", VALUES)
    original = main.with_suffix(extension).read_bytes()
    patches = st.sampled_from(WORDS) | st.binary(min_size=1, max_size=2)

    @seeded(EXAMPLES)
    @given(st.lists(st.tuples(st.sampled_from(places), patches), min_size=1, max_size=3))
    def check(changes):
        content = bytearray(original)
        for place, patch in changes:
            content[place : place + len(patch)] = patch
        main.write_bytes(content)
        assert_read_or_refused(main)

    check()


@pytest.mark.parametrize(
    ("writer", "extension"),
    [
        (write.brainvision, ".vhdr"),
        (write.brainvision, ".vmrk"),
        (write.persyst, ".lay"),
        (write.nicolet, ".head"),
        (write.nihon_kohden, ".21E"),
    ],
)
def test_text_headers(tmp_path, writer, extension):
    main = writer(tmp_path / "Jane", VALUES)
    original = re.split(
        rb"([=,\n])", re.sub(rb";.*\n", b"", main.with_suffix(extension).read_bytes())
    )
    values = st.sampled_from(NUMBERS) | st.binary(max_size=4)

    @seeded(EXAMPLES)
    @given(st.dictionaries(st.integers(0, len(original) // 2), values, min_size=1, max_size=3))
    def check(changes):
        words = list(original)
        for index, value in changes.items():
            words[2 * index] = value
        main.with_suffix(extension).write_bytes(b"".join(words))
        assert_read_or_refused(main)

    check()
