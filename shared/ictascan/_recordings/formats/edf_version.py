"""Telling EDF from BDF and from other files, also where the version field is wrong."""

import re

from ictascan._base.errors import RecordingError

_MISNAMED = {
    b"\x1f\x8b": "is compressed with gzip: add .gz to its name",
    b"PK\x03\x04": "is a ZIP archive: add .zip to its name",
    b"GDF ": "is in the GDF format, which cannot be read: export it as EDF",
}


def check_is_edf(fixed: bytes) -> None:
    """Without a valid version, a header whose size fits its number of channels is proof."""
    if _stated_bits(fixed):
        return
    for signature, cause in _MISNAMED.items():
        if fixed.startswith(signature):
            raise RecordingError(f"The file is not EDF or BDF but {cause}.")
    size, count = (field.strip(b" \0") for field in (fixed[184:192], fixed[252:256]))
    if not (size.isdigit() and count.isdigit() and int(size) == 256 * (int(count) + 1)):
        raise RecordingError("The file is corrupt or is not EDF or BDF: its header is missing.")


def has_24_bits(fixed: bytes, digital_limits: bytes, warnings: list[str]) -> bool:
    if bits := _stated_bits(fixed):
        return bits == 24
    limits = [digital_limits[at : at + 8] for at in range(0, len(digital_limits), 8)]
    wide = any(int(n) > 1 << 16 for limit in limits for n in re.findall(rb"[0-9]+", limit)[:1])
    is_bdf = wide or fixed[192:].startswith((b"24BIT", b"BDF"))
    warnings.append(
        "The header's version field holds something else, such as a date; "
        f"the rest of the header is that of {'BDF' if is_bdf else 'EDF'}, and was read so."
    )
    return is_bdf


def _stated_bits(fixed: bytes) -> int | None:
    if fixed[1:8] == b"BIOSEMI":
        return 24
    return 16 if fixed[:8].strip(b" \0") == b"0" else None
