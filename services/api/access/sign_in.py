"""The sign-in page, signing in with a token, and signing out."""

from importlib.resources import files
from typing import Literal
from urllib.parse import urlencode

import jinja2
from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import HTMLResponse
from pydantic import BaseModel

from ictascan._serving.access.callers import ROLES, Caller
from ictascan._serving.access.gate import Gate

from ..errors import PROBLEMS
from .browsers import Site, own_path
from .rules import PUBLIC, Who, needs

ASK_AGAIN_COOKIE = "signed-out"
_ASK_AGAIN_S = 30 * 24 * 3600
_PAGE = files(__package__) / "page"
_TEMPLATE = jinja2.Template((_PAGE / "sign-in.html").read_text("utf-8"), autoescape=True)


class TokenSignIn(BaseModel):
    token: str


class SignIn:
    def __init__(self, gate: Gate, site: Site, has_provider: bool = False) -> None:
        self.gate, self.site, self._has_provider = gate, site, has_provider

    def page(self, target: str, problem: str = "", status: int = 200) -> Response:
        target = own_path(target)
        # The provider answers to `public_url`, so the cookie must be set under that name too.
        link = f"{self.site.public_url}/sign-in/start?{urlencode({'next': target})}"
        text = _TEMPLATE.render(
            next=target,
            problem=problem,
            provider_link=self._has_provider and link,
            hint="Use the address that ictascan review printed, or your ICTASCAN_API_TOKEN."
            if self.site.local_address
            else "Your administrator can make you one.",
        )
        return HTMLResponse(text, status)

    def begin_session(self, request: Request, response: Response, caller: Caller) -> Response:
        if not caller.may("read"):
            raise HTTPException(403, f"{caller.name} has no role that opens the reading room.")
        self.gate.sign_out(self.site.cookie(request))
        self.site.set_cookie(request, response, self.gate.sign_in(caller))
        return response

    def ask_again_next_time(self, request: Request, response: Response) -> None:
        """On a shared computer, the provider would let the next person in as the last one."""
        if self._has_provider:
            self.site.set_cookie(request, response, "1", ASK_AGAIN_COOKIE, _ASK_AGAIN_S)


def sign_in_router(sign_in: SignIn) -> APIRouter:
    router, gate, site = APIRouter(), sign_in.gate, sign_in.site
    pages = APIRouter(dependencies=PUBLIC, include_in_schema=False)

    @router.get("/v1/me", dependencies=needs(*ROLES), responses=PROBLEMS)
    def get_caller(who: Who) -> Caller:
        """Who the token or the session belongs to, with every role that theirs include."""
        return who.caller.model_copy(update={"roles": tuple(filter(who.caller.may, ROLES))})

    @pages.get("/sign-in")
    def get_sign_in_page(next: str = "/") -> Response:
        return sign_in.page(next)

    @pages.get("/sign-in/sign-in.{kind}")
    def get_sign_in_asset(kind: Literal["css", "js"]) -> Response:
        media_type = "text/css" if kind == "css" else "text/javascript"
        return Response((_PAGE / f"sign-in.{kind}").read_bytes(), media_type=media_type)

    @pages.post("/sign-in")
    def sign_in_with_token(given: TokenSignIn, request: Request) -> Response:
        caller = gate.by_token(given.token.strip())
        return sign_in.begin_session(request, Response(status_code=204), caller)

    @pages.post("/sign-out")
    def sign_out(request: Request) -> Response:
        gate.sign_out(site.cookie(request))
        response = Response(status_code=204)
        site.set_cookie(request, response, "")
        sign_in.ask_again_next_time(request, response)
        return response

    router.include_router(pages)
    return router
