"""Uploads. A study is declared by its digests first, so each file streams straight to its key."""

from typing import Literal

from ictascan._base.ids import order_inputs
from ictascan._base.record import Record
from ictascan._serving.batches.requests import ContentPlan, ContentRequest, MissingFile
from ictascan._storage import keys
from ictascan._storage.s3 import S3Store
from ictascan._storage.store import MissingObjectError


class Declaration(Record):
    format_version: Literal[1] = 1
    sha256: dict[str, str]
    """By `<recording number>/<neutral name>`."""


def declare(store: S3Store, request: ContentRequest) -> ContentPlan:
    content_id, order = order_inputs(request.recordings)
    files = {
        f"{number:04}/{name}": (index, name)
        for number, index in enumerate(order)
        for name in request.recordings[index]
    }
    digests = {file: request.recordings[index][name] for file, (index, name) in files.items()}
    store.put(keys.upload(content_id), Declaration(sha256=digests).model_dump_json().encode())
    stored = _stored(store, content_id)
    missing = [
        MissingFile(recording=index, name=name, path=f"/v1/contents/{content_id}/{file}")
        for file, (index, name) in files.items()
        if file not in stored
    ]
    return ContentPlan(content_id=content_id, missing=missing)


def declared(store: S3Store, content_id: str) -> dict[str, str]:
    try:
        return Declaration.model_validate_json(store.get(keys.upload(content_id))).sha256
    except MissingObjectError:
        return {}


def is_uploaded(store: S3Store, content_id: str) -> bool:
    files = declared(store, content_id)
    return bool(files) and files.keys() <= _stored(store, content_id)


def _stored(store: S3Store, content_id: str) -> set[str]:
    folder = keys.input_folder(content_id)
    return {key.removeprefix(f"{folder}/") for key in store.list_keys(folder)}
