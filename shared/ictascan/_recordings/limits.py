"""What a recording may hold. Each limit lies well above clinical use."""

import math

from ictascan._base.errors import RecordingError

MAX_FILE_BYTES = 1 << 40
MAX_HEADER_BYTES = 16 << 20
MAX_MATLAB_BYTES = 512 << 20
MAX_UNPACKED_BYTES = 64 << 30
MAX_UNPACKED_RATIO = 100
UNPACKED_AT_ANY_RATIO_BYTES = 256 << 20
MAX_FILES = 5_000
MAX_FILE_CHANNELS = 1_024
MAX_USED_CHANNELS = 320
MIN_RATE_HZ = 64
MAX_RATE_HZ = 32_768
MAX_DAYS = 62
MAX_SEGMENTS = 20_000


def check_channel_count(count: int) -> None:
    if not 1 <= count <= MAX_FILE_CHANNELS:
        raise RecordingError(
            f"The header gives {count} channels, and a file may hold 1 to {MAX_FILE_CHANNELS}."
        )


def check_rate(rate_hz: float) -> None:
    if not 0 < rate_hz <= MAX_RATE_HZ:
        raise RecordingError(
            f"The header gives a sampling rate of {rate_hz:g} Hz, "
            f"and a rate must lie above 0 and within the limit of {MAX_RATE_HZ} Hz."
        )


def check_duration(duration_s: float) -> None:
    if not math.isfinite(duration_s) or duration_s > MAX_DAYS * 86_400:
        raise RecordingError(
            f"The recording spans {duration_s / 86_400:.4g} days, gaps included, "
            f"and the limit is {MAX_DAYS}."
        )


def check_unpacked(size_bytes: int, packed_bytes: int) -> None:
    if size_bytes > MAX_UNPACKED_BYTES:
        passed = f"{MAX_UNPACKED_BYTES >> 30} GiB"
    elif size_bytes > max(UNPACKED_AT_ANY_RATIO_BYTES, MAX_UNPACKED_RATIO * packed_bytes):
        passed = f"{MAX_UNPACKED_RATIO} times its own size"
    else:
        return
    raise RecordingError(
        f"The file unpacks to more than the limit of {passed}: unpack it yourself."
    )


def check_segment_count(count: int) -> None:
    if count > MAX_SEGMENTS:
        raise RecordingError(f"The recording has more than the limit of {MAX_SEGMENTS} gaps.")
