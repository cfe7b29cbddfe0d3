"""Decoding EDF and BDF data records straight into float32."""

from collections.abc import Sequence
from io import FileIO
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ictascan._base.arrays import Float32, Float64
from ictascan._base.errors import RecordingError
from ictascan._recordings.faults import CUT_SHORT, as_recording_error
from ictascan._recordings.formats.edf_header import Header, Signal

_BLOCK_BYTES = 1 << 20


class EdfDecoder:
    """Opens the file for each call, so threads share nothing and a study holds no handles."""

    def __init__(self, header: Header, signals: Sequence[Signal]) -> None:
        self.header = header
        self.signals = signals

    def __call__(self, traces: Sequence[int], start: int, scales: Float64, out: Float32) -> None:
        signals = [self.signals[trace] for trace in traces]
        gains = np.array([signal.gain for signal in signals]) * scales
        offsets = np.array([signal.offset for signal in signals]) * scales
        with as_recording_error(CUT_SHORT), FileIO(self.header.path) as file:
            if self.header.record_bytes > _BLOCK_BYTES:
                self._copy_from_long_records(file, signals, start, out)
            else:
                self._copy_from_blocks(file, signals, start, out)
        # 24-bit samples arrive 256 times too large; see `_integers`.
        gains /= 256 if self.header.sample_bytes == 3 else 1
        for row, gain, offset in zip(out, gains.tolist(), offsets.tolist(), strict=True):
            row *= gain
            if abs(offset) > 1e-6 * abs(gain):
                row += offset

    def _copy_from_blocks(
        self, file: FileIO, signals: Sequence[Signal], start: int, out: Float32
    ) -> None:
        header, width = self.header, signals[0].samples
        stop = start + out.shape[1]
        position = start
        while position < stop:
            record, skipped = divmod(position, width)
            whole = 0 if skipped else (stop - position) // width
            records = min(whole, _BLOCK_BYTES // header.record_bytes) or 1
            taken = width if whole else min(width - skipped, stop - position)
            block = self._integers(
                file, record * header.record_bytes, records * header.record_bytes
            )
            table = block.reshape(records, -1)
            target = out[:, position - start : position - start + records * taken]
            for row, signal in zip(target.reshape(len(out), records, taken), signals, strict=True):
                row[...] = table[:, signal.first + skipped : signal.first + skipped + taken]
            position += records * taken

    def _copy_from_long_records(
        self, file: FileIO, signals: Sequence[Signal], start: int, out: Float32
    ) -> None:
        """Some writers put hours in one record, so read only the stretch of each signal."""
        header, width = self.header, signals[0].samples
        done = 0
        while done < out.shape[1]:
            record, skipped = divmod(start + done, width)
            taken = min(width - skipped, out.shape[1] - done)
            for row, signal in zip(out, signals, strict=True):
                offset = (
                    record * header.record_bytes + (signal.first + skipped) * header.sample_bytes
                )
                row[done : done + taken] = self._integers(file, offset, taken * header.sample_bytes)
            done += taken

    def _integers(self, file: FileIO, offset: int, size: int) -> NDArray[np.signedinteger[Any]]:
        buffer = np.empty(size + 4, np.uint8)
        file.seek(self.header.header_bytes + offset)
        wanted = buffer[4:].data
        while wanted.nbytes:
            if not (count := file.readinto(wanted)):
                raise RecordingError(CUT_SHORT)
            wanted = wanted[count:]
        if self.header.sample_bytes == 2:
            return buffer[4:].view("<i2")
        # Read each 3 bytes with the byte before them as an int32, and clear that lowest byte.
        overlapping = np.ndarray((size // 3,), "<i4", buffer, offset=3, strides=(3,))
        shifted: NDArray[np.int32] = overlapping & -256
        return shifted
