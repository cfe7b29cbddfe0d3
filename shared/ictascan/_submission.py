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


def derive_id(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]


def store_inputs(store: Store, recordings: Sequence[Mapping[str, Path]]) -> str:
    """Store a study, each recording given as its files by neutral name; return the content id.

    The order of the recordings does not change the id.
    """
    digests = [{name: _sha256(path) for name, path in files.items()} for files in recordings]
    ordered = sorted(zip(map(derive_id, digests), recordings, strict=True), key=lambda r: r[0])
    content_id = derive_id([digest for digest, _ in ordered])
    for number, (_, files) in enumerate(ordered):
        for name, path in files.items():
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


def _sha256(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except FileNotFoundError:
        raise RecordingError("The file does not exist.") from None
    except OSError as error:
        raise RecordingError(f"The file cannot be read: {error.strerror}.") from None
