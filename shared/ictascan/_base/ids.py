"""Ids that derive from content, so that doing a step twice gives the same one."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from pathlib import Path

from ictascan._base.errors import RecordingError

# Each block waits its turn for the interpreter lock, so small ones crawl beside a busy thread.
_HASH_BLOCK_BYTES = 32 * 2**20


def derive_id(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]


def order_inputs(digests: Sequence[Mapping[str, str]]) -> tuple[str, list[int]]:
    """Return a study's content id, and the indexes of its recordings in stored order.

    Each recording is the SHA-256 of its files by neutral name. Their order does not change the id.
    """
    ids = [derive_id(dict(files)) for files in digests]
    return derive_id(sorted(ids)), sorted(range(len(ids)), key=ids.__getitem__)


def sha256_of(path: Path) -> str:
    try:
        block_bytes = min(path.stat().st_size + 1, _HASH_BLOCK_BYTES)
        digest, buffer = hashlib.sha256(), memoryview(bytearray(block_bytes))
        with path.open("rb") as file:
            while count := file.readinto(buffer):
                digest.update(buffer[:count])
        return digest.hexdigest()
    except FileNotFoundError:
        raise RecordingError("The file does not exist.") from None
    except OSError as error:
        raise RecordingError(f"The file cannot be read: {error.strerror}.") from None
