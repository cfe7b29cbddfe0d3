"""A study's files in the store, and whether they are the ones that its content id stands for."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Literal

from ictascan._base.ids import order_inputs
from ictascan._base.record import Record
from ictascan._storage import keys
from ictascan._storage.store import MissingObjectError, Store


class Declaration(Record):
    format_version: Literal[1] = 1
    sha256: dict[str, str]
    """By `<recording number>/<neutral name>`."""


def declare_files(
    store: Store, digests: Sequence[Mapping[str, str]]
) -> tuple[str, dict[str, tuple[int, str]]]:
    """Return the content id, and for each file that the store lacks its recording and name."""
    content_id, order = order_inputs(digests)
    files = {
        f"{number:04}/{name}": (index, name)
        for number, index in enumerate(order)
        for name in digests[index]
    }
    sha256 = {file: digests[index][name] for file, (index, name) in files.items()}
    store.put(keys.upload(content_id), Declaration(sha256=sha256).model_dump_json().encode())
    stored = store.sizes(keys.input_folder(content_id))
    return content_id, {file: place for file, place in files.items() if file not in stored}


def declared(store: Store, content_id: str) -> dict[str, str]:
    """Empty if there is no declaration."""
    try:
        return Declaration.model_validate_json(store.get(keys.upload(content_id))).sha256
    except MissingObjectError:
        return {}


def is_uploaded(store: Store, content_id: str) -> bool:
    files = declared(store, content_id)
    return bool(files) and files.keys() <= store.sizes(keys.input_folder(content_id)).keys()


def content_id_of(sha256: Mapping[str, str]) -> str:
    recordings: dict[str, dict[str, str]] = defaultdict(dict)
    for file, digest in sha256.items():
        number, _, name = file.partition("/")
        recordings[number][name] = digest
    return order_inputs(list(recordings.values()))[0]
