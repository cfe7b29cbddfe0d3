"""From what an identity provider says of a person to a caller with roles."""

import re
from collections.abc import Mapping
from typing import cast

from ictascan._base.errors import UsageError
from ictascan._serving.access.callers import MAX_NAME_CHARACTERS, ROLES, Caller, Role
from ictascan._serving.access.tokens import tidy_name

_EVERYONE = "*"
_NAME_CLAIMS = ("name", "preferred_username", "email", "sub")


class GroupRoles:
    def __init__(self, claim: str, setting: str) -> None:
        self._claim = claim
        self._grants = [_grant(part) for part in re.split(r"[;\n]", setting) if part.strip()]
        if not self._grants:
            raise UsageError("The setting `oidc_roles` gives no group a role.")

    def caller(self, claims: Mapping[str, object]) -> Caller:
        groups = {_EVERYONE, *(self.groups(claims) or ())}
        granted = {role for role, group in self._grants if group in groups}
        names = (claims.get(claim) for claim in _NAME_CLAIMS)
        name = next(filter(None, map(_readable, names)), "unnamed")
        roles = tuple(role for role in ROLES if role in granted)
        return Caller(id=f"oidc:{claims['sub']}", name=name, roles=roles)

    def groups(self, claims: Mapping[str, object]) -> list[str] | None:
        """None if the claim is missing. Dots lead into it, unless they are part of its name."""
        found = claims.get(self._claim)
        if found is None:
            found = claims
            for step in self._claim.split("."):
                found = found.get(step) if isinstance(found, Mapping) else None
        if isinstance(found, str):
            return [found]
        return [str(group) for group in found] if isinstance(found, list | Mapping) else None


def _grant(text: str) -> tuple[Role, str]:
    role, _, group = (part.strip() for part in text.partition("="))
    # A group may be a directory's name, with commas and = of its own.
    has_lost_semicolon = re.search(rf"[,\s]({'|'.join(ROLES)})\s*=", group, re.IGNORECASE)
    if role.lower() not in ROLES or not group or has_lost_semicolon:
        raise UsageError(
            f"The setting `oidc_roles` holds `{text.strip()}`; write ROLE=GROUP; ROLE=GROUP, "
            f"with a role from {', '.join(ROLES)}."
        )
    return cast(Role, role.lower()), group


def _readable(name: object) -> str:
    letters = tidy_name(name) if isinstance(name, str) else ""
    return "".join(filter(str.isprintable, letters))[:MAX_NAME_CHARACTERS].strip()
