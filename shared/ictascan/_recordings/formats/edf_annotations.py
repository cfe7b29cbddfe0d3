"""The annotation signal of EDF+: each record's true time, and the marks of whoever read it."""

import re
from bisect import bisect_left, bisect_right
from dataclasses import replace
from io import FileIO

from ictascan._base.errors import RecordingError
from ictascan._recordings import limits
from ictascan._recordings.faults import CUT_SHORT, as_recording_error
from ictascan._recordings.formats.edf_header import Header, Signal
from ictascan._recordings.formats.sample_file import missing_time_s
from ictascan._recordings.header_text import decode_field
from ictascan._recordings.source import TIME_TOLERANCE_S, Annotation, Piece

_SECONDS = rb"\d{1,12}(?:[.,]\d*)?"
_TIME_STAMP = re.compile(rb"([+-]" + _SECONDS + rb")[\x14\x15]")
_LIST = re.compile(rb"([+-]" + _SECONDS + rb")(?:\x15(" + _SECONDS + rb"))?\x14([^\0]*)")
_STAMP_BYTES = 64
_MOST_DRIFT_S = 0.1
_MOST_ANNOTATION_BYTES = 1 << 24


def without_blank_end(header: Header) -> Header:
    """A broken copy may have its full size and end in zeros, where no record has a time stamp."""
    signal = next((signal for signal in header.signals if signal.is_annotations), None)
    if signal is None:
        return header
    with FileIO(header.path) as file:

        def is_blank(record: int) -> bool:
            return not _read(file, header, signal, record, _STAMP_BYTES).strip(b"\0")

        if is_blank(0) or not is_blank(header.record_count - 1):
            return header
        held = bisect_left(range(header.record_count), True, key=is_blank)
        file.seek(header.header_bytes + (header.record_count - 1) * header.record_bytes)
        zeros = not file.read(min(header.record_bytes, _MOST_ANNOTATION_BYTES)).strip(b"\0")
    if not zeros:
        return header
    warnings = list(header.warnings)
    lost_s = missing_time_s(header.record_count, held, header.record_s, warnings, "data record")
    return replace(
        header, record_count=held, missing_s=header.missing_s + lost_s, warnings=warnings
    )


def find_pieces(header: Header, warnings: list[str]) -> tuple[float, list[Piece]]:
    """Return the first record's delay after the header's time, and the unbroken stretches."""
    whole = [Piece(0.0, 0.0, header.record_count * header.record_s)]
    signal = next((signal for signal in header.signals if signal.is_annotations), None)
    discontinuous = header.file_format.endswith("+D")
    if signal is None:
        if discontinuous:
            raise RecordingError("The file says that it has gaps but holds no record times.")
        return 0.0, whole
    with FileIO(header.path) as file:
        try:
            starts, stamps_s = _run_starts(file, header, signal)
        except RecordingError:
            if discontinuous:
                raise
            warnings.append("The records' time stamps are invalid; they were taken as continuous.")
            return 0.0, whole
    if len(starts) > 1 and not discontinuous:
        warnings.append("The file is marked continuous but its time stamps show gaps; they count.")
    firsts = list(starts)
    pieces: list[Piece] = []
    reached_s = 0.0
    for first, end in zip(firsts, [*firsts[1:], header.record_count], strict=True):
        # Stamps that run slow can put a piece before the end of the last one.
        onset_s = max(starts[first] - starts[0], reached_s)
        pieces.append(Piece(onset_s, first * header.record_s, (end - first) * header.record_s))
        reached_s = onset_s + pieces[-1].duration_s

    def lateness_s(record: int) -> float:
        piece = pieces[bisect_right(firsts, record) - 1]
        counted_s = piece.onset_s + record * header.record_s - piece.stored_s
        return counted_s - (stamps_s[record] - starts[0])

    if abs(worst_s := max(map(lateness_s, stamps_s), key=abs)) > _MOST_DRIFT_S:
        warnings.append(
            "The records' time stamps drift from the sampling rate. Times follow the rate, so they "
            f"are up to {abs(worst_s):.1f} s {'later' if worst_s > 0 else 'earlier'} than stamped."
        )
    return starts[0], pieces


def read_annotations(header: Header, delay_s: float) -> list[Annotation]:
    """Return the marks, in seconds from the first sample."""
    signals = [signal for signal in header.signals if signal.is_annotations]
    found = []
    with as_recording_error(CUT_SHORT), FileIO(header.path) as file:
        for record in range(header.record_count if signals else 0):
            for signal in signals:
                raw = _read(file, header, signal, record, _MOST_ANNOTATION_BYTES)
                for onset, duration, texts in _LIST.findall(raw):
                    found += [
                        Annotation(
                            _seconds(onset) - delay_s, _seconds(duration), decode_field(text)
                        )
                        for text in texts.split(b"\x14")
                        if text
                    ]
    return found


def _run_starts(
    file: FileIO, header: Header, signal: Signal
) -> tuple[dict[int, float], dict[int, float]]:
    """Return the stamps of the records that follow a gap, and all that were read to find them.

    Bisection spares reading days of stamps.
    """
    stamps_s: dict[int, float] = {}

    def stamp(record: int) -> float:
        if match := _TIME_STAMP.match(_read(file, header, signal, record, _STAMP_BYTES)):
            return stamps_s.setdefault(record, _seconds(match[1]))
        raise RecordingError(f"The file is corrupt: data record {record + 1} has no time stamp.")

    def search(low: int, low_s: float, high: int, high_s: float) -> None:
        excess_s = high_s - low_s - (high - low) * header.record_s
        if abs(excess_s) <= TIME_TOLERANCE_S:
            return
        if high - low > 1:
            middle = (low + high) // 2
            middle_s = stamp(middle)
            search(low, low_s, middle, middle_s)
            search(middle, middle_s, high, high_s)
        elif excess_s < 0:
            raise RecordingError(f"The file is corrupt: time runs backwards at record {high + 1}.")
        else:
            limits.check_segment_count(len(starts))
            starts[high] = high_s

    starts = {0: stamp(0)}
    limits.check_duration(abs(starts[0]))
    search(0, starts[0], header.record_count - 1, stamp(header.record_count - 1))
    return starts, stamps_s


def _read(file: FileIO, header: Header, signal: Signal, record: int, most_bytes: int) -> bytes:
    offset = record * header.record_bytes + signal.first * header.sample_bytes
    file.seek(header.header_bytes + offset)
    return file.read(min(signal.samples * header.sample_bytes, most_bytes))


def _seconds(raw: bytes) -> float:
    return float(raw.replace(b",", b".") or 0)
