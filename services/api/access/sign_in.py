"""Signing a browser in with a token, and out again."""

from fastapi import APIRouter, Request, Response

from ictascan._base.record import Record
from ictascan._serving.access.callers import ROLES, Caller
from ictascan._serving.access.gate import Gate

from .browsers import Site
from .rules import PUBLIC, Who, needs


class TokenSignIn(Record):
    token: str


def sign_in_router(gate: Gate, site: Site) -> APIRouter:
    router = APIRouter()

    @router.get("/v1/me", dependencies=needs(*ROLES))
    def get_caller(who: Who) -> Caller:
        """Who the token or the session belongs to, with every role that theirs include."""
        return who.caller.model_copy(update={"roles": tuple(filter(who.caller.may, ROLES))})

    @router.post("/sign-in", dependencies=PUBLIC, include_in_schema=False)
    def sign_in(given: TokenSignIn, request: Request) -> Response:
        response = Response(status_code=204)
        site.set_cookie(request, response, gate.sign_in(gate.by_token(given.token.strip())))
        return response

    @router.post("/sign-out", dependencies=PUBLIC, include_in_schema=False)
    def sign_out(request: Request) -> Response:
        gate.sign_out(site.cookie(request))
        response = Response(status_code=204)
        site.set_cookie(request, response, "")
        return response

    return router
