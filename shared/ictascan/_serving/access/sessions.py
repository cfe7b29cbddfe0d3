"""Browsers that have signed in. Kept in the store, so every replica knows them after a restart."""

import hashlib
import re
import secrets
import time
from typing import Literal

from ictascan._base.record import Record
from ictascan._serving.access.callers import Caller
from ictascan._storage.keys import SESSIONS
from ictascan._storage.store import MissingObjectError, Store

_COOKIE = re.compile(r"([0-9]{1,12})\.[0-9a-f]{64}")


class Session(Record):
    version: Literal[1] = 1
    caller: Caller
    seal: str
    """Made from the cookie and `api_token`, so that changing that token ends every session."""


class Sessions:
    """A cookie is its end in Unix seconds and a secret. Its key is that end and its SHA-256."""

    def __init__(self, store: Store) -> None:
        self._store = store

    @staticmethod
    def new_cookie(lifetime_s: float) -> str:
        return f"{round(time.time() + lifetime_s)}.{secrets.token_hex(32)}"

    def put(self, cookie: str, session: Session) -> None:
        self._store.put(f"{_folder(cookie)}/session.json", session.model_dump_json().encode())

    def get(self, cookie: str) -> Session | None:
        if not (shape := _COOKIE.fullmatch(cookie)) or int(shape[1]) <= time.time():
            return None
        try:
            return Session.model_validate_json(self._store.get(f"{_folder(cookie)}/session.json"))
        except MissingObjectError:
            return None

    def end(self, cookie: str) -> None:
        if _COOKIE.fullmatch(cookie):
            self._store.delete_folder(_folder(cookie))

    def drop_ended(self) -> None:
        for key in list(self._store.list_keys(SESSIONS)):
            folder = key.rpartition("/")[0]
            end_s = folder.removeprefix(f"{SESSIONS}/").partition("-")[0]
            if end_s.isdecimal() and int(end_s) <= time.time():
                self._store.delete_folder(folder)


def _folder(cookie: str) -> str:
    return f"{SESSIONS}/{cookie.partition('.')[0]}-{hashlib.sha256(cookie.encode()).hexdigest()}"
