"""An administrator's calls: tokens and the audit trail."""

from collections.abc import Iterator
from urllib.parse import urlencode

from ictascan._base.errors import UsageError
from ictascan._serving.access.audit import AuditEntry
from ictascan._serving.access.audit_search import AuditPage, AuditQuery
from ictascan._serving.access.tokens import NewToken, TokenFacts, TokenList, TokenRequest
from ictascan._serving.client.api import Api


def add_token(api: Api, request: TokenRequest) -> NewToken:
    return api.ask(NewToken, "/v1/tokens", request)


def list_tokens(api: Api) -> TokenList:
    return api.ask(TokenList, "/v1/tokens")


def revoke_tokens(api: Api, name_or_id: str) -> list[TokenFacts]:
    """Every token of that name goes: two administrators at once can each have made one."""
    tokens = list_tokens(api).tokens
    if not (
        named := [one for one in tokens if name_or_id == one.token_id or one.is_named(name_or_id)]
    ):
        raise UsageError("No token has this name or id; see `ictascan token list`.")
    doomed = [one for one in named if not one.revoked_at] or named[-1:]
    return [api.ask(TokenFacts, f"/v1/tokens/{one.token_id}", method="DELETE") for one in doomed]


def audit_entries(api: Api, query: AuditQuery) -> Iterator[AuditEntry]:
    while True:
        filters = urlencode(query.model_dump(mode="json", exclude_none=True))
        page = api.ask(AuditPage, f"/v1/audit?{filters}")
        yield from page.entries
        if not page.next:
            return
        query = query.model_copy(update={"cursor": page.next})
