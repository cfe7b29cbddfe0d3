"""Named tokens. The store holds only their SHA-256, which is enough for 256 random bits."""

import hashlib
import re
import secrets
import unicodedata
from datetime import UTC, datetime, timedelta
from typing import Literal

from pydantic import Field, field_validator

from ictascan._base.cores import map_in_threads
from ictascan._base.errors import UsageError
from ictascan._base.record import Record
from ictascan._serving.access.callers import MAX_NAME_CHARACTERS, ROLES, Caller, Role
from ictascan._serving.batches.requests import Request
from ictascan._storage.keys import TOKENS
from ictascan._storage.store import MissingObjectError, Store

OWNER_ID = "api_token"
_PREFIX = "ictascan_"
_ID_CHARACTERS = 16
_SHAPE = re.compile(rf"{_PREFIX}([0-9a-f]{{{_ID_CHARACTERS}}})_[0-9a-f]{{64}}")


class TokenRequest(Request):
    name: str = Field(max_length=MAX_NAME_CHARACTERS)
    roles: list[Role] = Field(min_length=1)
    days: int | None = Field(default=None, ge=1, le=3660, description="It never expires if unset.")

    @field_validator("name")
    @classmethod
    def _check_name(cls, name: str) -> str:
        if not (name := tidy_name(name)) or not name.isprintable():
            raise ValueError("a name needs at least one character, and only printable ones")
        if name.casefold() == OWNER_ID:
            raise ValueError(f"the name {OWNER_ID} is taken by the setting")
        return name


class TokenFacts(Record):
    token_id: str
    name: str
    roles: tuple[Role, ...]
    created_at: datetime
    expires_at: datetime | None = None
    revoked_at: datetime | None = None

    @property
    def state(self) -> Literal["active", "revoked", "expired"]:
        if self.revoked_at:
            return "revoked"
        return "expired" if self.expires_at and self.expires_at <= datetime.now(UTC) else "active"

    def is_named(self, name: str) -> bool:
        return self.name.casefold() == tidy_name(name).casefold()


class NewToken(TokenFacts):
    token: str = Field(description="Shown this once.")


class TokenList(Record):
    tokens: list[TokenFacts]


class StoredToken(Record):
    version: Literal[1] = 1
    sha256: str
    facts: TokenFacts


class Tokens:
    """Nothing is cached, so a revoked token is refused at once by every replica."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def add(self, request: TokenRequest) -> NewToken:
        if any(one.state == "active" and one.is_named(request.name) for one in self.all()):
            raise UsageError("A token of this name is in use; revoke it, or choose another name.")
        now = datetime.now(UTC)
        facts = TokenFacts(
            token_id=secrets.token_hex(_ID_CHARACTERS // 2),
            name=request.name,
            roles=tuple(role for role in ROLES if role in request.roles),
            created_at=now,
            expires_at=now + timedelta(days=request.days) if request.days else None,
        )
        token = f"{_PREFIX}{facts.token_id}_{secrets.token_hex(32)}"
        self._write(StoredToken(sha256=_digest(token), facts=facts))
        return NewToken(**facts.model_dump(), token=token)

    def revoke(self, token_id: str) -> TokenFacts:
        """The record stays, so that the audit trail's ids keep their meaning."""
        stored = self._read(_key(token_id))
        revoked_at = stored.facts.revoked_at or datetime.now(UTC)
        facts = stored.facts.model_copy(update={"revoked_at": revoked_at})
        self._write(stored.model_copy(update={"facts": facts}))
        return facts

    def all(self) -> list[TokenFacts]:
        stored = map_in_threads(self._read, self._store.list_keys(TOKENS), threads=8)
        return sorted((one.facts for one in stored), key=lambda facts: facts.created_at)

    def check(self, token: str) -> TokenFacts | None:
        """The facts of this token, whatever its state."""
        if (shape := _SHAPE.fullmatch(token)) and (stored := self._find(shape[1])):
            return stored.facts if secrets.compare_digest(stored.sha256, _digest(token)) else None
        return None

    def is_active(self, token_id: str) -> bool:
        stored = self._find(token_id)
        return stored is not None and stored.facts.state == "active"

    def _find(self, token_id: str) -> StoredToken | None:
        try:
            return self._read(_key(token_id))
        except MissingObjectError:
            return None

    def _read(self, key: str) -> StoredToken:
        return StoredToken.model_validate_json(self._store.get(key))

    def _write(self, stored: StoredToken) -> None:
        self._store.put(_key(stored.facts.token_id), stored.model_dump_json().encode())


def holder_of(facts: TokenFacts) -> Caller:
    return Caller(id=f"token:{facts.token_id}", name=facts.name, roles=facts.roles)


def tidy_name(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).split())


def _key(token_id: str) -> str:
    return f"{TOKENS}/{token_id}.json"


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()
