"""Turning a study's files into stored inputs and the first message."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from pathlib import Path

from ictascan._errors import RecordingError
from ictascan._messages.job import Job, Refusal
from ictascan._settings.analysis import AnalysisSettings
from ictascan._storage import keys
from ictascan._storage.store import Store

# Raise it when a change to the code alters results, so that stored analyses are not reused.
ANALYSIS_REVISION = 1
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


def store_inputs(store: Store, recordings: Sequence[Mapping[str, Path]]) -> str:
    """Store a study, each recording given as its files by neutral name; return the content id."""
    content_id, order = order_inputs(
        [{name: sha256_of(path) for name, path in files.items()} for files in recordings]
    )
    for number, index in enumerate(order):
        for name, path in recordings[index].items():
            key = f"{keys.input_folder(content_id)}/{number:04}/{name}"
            if not store.exists(key):
                store.put_file(key, path)
    return content_id


def store_model(store: Store, model_bytes: bytes) -> str:
    """Keep the model beside the studies, so that a queued study outlives an upgrade."""
    sha256 = hashlib.sha256(model_bytes).hexdigest()
    if not store.exists(keys.model(sha256)):
        store.put(keys.model(sha256), model_bytes)
    return sha256


def new_job(
    *,
    batch_id: str,
    content_id: str,
    settings: AnalysisSettings,
    model_sha256: str,
    reference: str | None = None,
    refusal: Refusal | None = None,
) -> Job:
    analysis_id = derive_id(content_id, settings.model_dump(), model_sha256, ANALYSIS_REVISION)
    return Job(
        batch_id=batch_id,
        content_id=content_id,
        analysis_id=analysis_id,
        study_id=derive_id(analysis_id, reference),
        reference=reference,
        settings=settings,
        model_sha256=model_sha256,
        refusal=refusal,
    )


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
