"""The routes for tokens and the audit trail. Their docstrings are the OpenAPI descriptions."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Path, Query

from ictascan._serving.access.audit_search import AuditPage, AuditQuery, search
from ictascan._serving.access.gate import Gate
from ictascan._serving.access.tokens import NewToken, TokenFacts, TokenList, TokenRequest
from ictascan._storage.store import MissingObjectError

from ..errors import PROBLEMS
from .rules import Who, needs


def admin_router(gate: Gate) -> APIRouter:
    router = APIRouter(prefix="/v1", dependencies=needs("admin"), responses=PROBLEMS)

    @router.post("/tokens", status_code=201)
    def add_token(wanted: TokenRequest, who: Who) -> NewToken:
        """Make a named token. Only this answer holds it."""
        token = gate.tokens.add(wanted)
        gate.trail.record(who.caller, "token-added", token_id=token.token_id)
        return token

    @router.get("/tokens")
    def list_tokens() -> TokenList:
        """Every named token, revoked and expired ones too."""
        return TokenList(tokens=gate.tokens.all())

    @router.delete("/tokens/{token_id}")
    def revoke_token(
        token_id: Annotated[str, Path(pattern=r"^[0-9a-f]{16}$")], who: Who
    ) -> TokenFacts:
        """Revoke a token at once, and with it the sessions that it opened."""
        try:
            facts = gate.tokens.revoke(token_id)
        except MissingObjectError:
            raise HTTPException(404, "There is no such token.") from None
        gate.trail.record(who.caller, "token-revoked", token_id=token_id)
        return facts

    @router.get("/audit")
    def read_audit_trail(query: Annotated[AuditQuery, Query()]) -> AuditPage:
        """Who did what to which study, oldest first."""
        return search(gate.store, query)

    return router
