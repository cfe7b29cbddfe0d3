"""A check of a MATLAB file's structure. SciPy trusts it, and can crash on a corrupt one."""

import math
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path

from ictascan._base.errors import RecordingError
from ictascan._recordings.limits import MAX_MATLAB_BYTES

_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = frozenset({1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18})
_CELL, _STRUCT, _OBJECT, _TEXT, _SPARSE, _LAST_NUMERIC = 1, 2, 3, 4, 5, 15
_COMPLEX_FLAG = 0x800
_TOO_LARGE = (
    f"The .set file holds more than the limit of {MAX_MATLAB_BYTES >> 20} MiB: "
    "save it as two files, .set and .fdt."
)


def is_hdf5(path: Path) -> bool:
    """MATLAB's 7.3 format is HDF5 behind a header of 512 bytes."""
    with path.open("rb") as file:
        head = file.read(520)
    return head.startswith(b"MATLAB 7.3") or b"\x89HDF\r\n\x1a\n" in (head[:8], head[512:])


def check_matlab_file(path: Path) -> None:
    """Raise RecordingError, or ValueError where the structure is broken."""
    if path.stat().st_size > MAX_MATLAB_BYTES:
        raise RecordingError(_TOO_LARGE)
    content = memoryview(path.read_bytes())
    if bytes(content[124:_HEADER_BYTES]) != b"\x00\x01IM":
        raise ValueError("not a little-endian MATLAB 5 file")
    room = MAX_MATLAB_BYTES
    for kind, body in _elements(content[_HEADER_BYTES:]):
        if kind == _COMPRESSED:
            _, size = struct.unpack("<II", zlib.decompressobj().decompress(body[:4096], 8))
            if (room := room - size) < 0:
                raise RecordingError(_TOO_LARGE)
            ((kind, body),) = _elements(memoryview(zlib.decompressobj().decompress(body, size + 8)))
        _check_matrix(kind, body)


def _elements(content: memoryview) -> Iterator[tuple[int, memoryview]]:
    position = 0
    while position < len(content):
        kind, size = struct.unpack_from("<II", content, position)
        start = position + 8
        position = start + size + (0 if kind == _COMPRESSED else -size % 8)
        if kind >> 16:  # up to four bytes are packed into the tag itself
            kind, size, start, position = kind & 0xFFFF, kind >> 16, start - 4, start
        if start + size > min(position, len(content)):
            raise ValueError("an element passes its container's end")
        yield kind, content[start : start + size]


def _check_matrix(kind: int, body: memoryview) -> None:
    if kind != _MATRIX:
        raise ValueError("a matrix is expected")
    if not body:
        return
    parts = list(_elements(body))
    children = [part for part in parts if part[0] not in _PLAIN_TYPES]
    plain = [content for _, content in parts[: len(parts) - len(children)]]
    for child in children:
        _check_matrix(*child)
    flags, _ = struct.unpack("<II", plain[0])
    array_class = flags & 0xFF
    if array_class > _LAST_NUMERIC:  # function handles and objects wrap one matrix
        expected = (len(plain), 1)
    elif array_class == _CELL:
        expected = (3, _size(plain[1]))
    elif array_class in (_STRUCT, _OBJECT):
        fields = len(plain[-1]) // max(struct.unpack("<I", plain[-2])[0], 1)
        if not fields and _size(plain[1]) > 1 << 16:
            raise ValueError("a vast structure without fields")
        expected = (5 if array_class == _STRUCT else 6, _size(plain[1]) * fields)
    else:
        if array_class == _TEXT and _size(plain[1]) > max(len(plain[-1]), 1 << 16):
            raise ValueError("more letters than bytes")
        expected = ((6 if array_class == _SPARSE else 4) + bool(flags & _COMPLEX_FLAG), 0)
    if (len(plain), len(children)) != expected:
        raise ValueError("a matrix lacks parts")


def _size(dimensions: memoryview) -> int:
    if len(dimensions) < 8:
        raise ValueError("a matrix has at least two dimensions")
    return math.prod(length for (length,) in struct.iter_unpack("<I", dimensions))
