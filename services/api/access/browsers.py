"""What a server owes to browsers: its cookie, its headers, and mistrust of other sites."""

import ipaddress
from dataclasses import dataclass
from urllib.parse import urlsplit

from starlette.requests import HTTPConnection
from starlette.responses import Response

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data: blob:; "
    "font-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'self'; "
    "frame-ancestors 'none'"
)
DEFAULT_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": _POLICY,
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}
STORED_FILE_HEADERS = {
    # A stored report has its script inside it. The sandbox keeps that away from the session.
    "Content-Security-Policy": (
        "sandbox allow-scripts allow-downloads allow-modals; default-src 'none'; img-src data:; "
        "style-src 'unsafe-inline'; script-src 'unsafe-inline'; base-uri 'none'; "
        "form-action 'none'; frame-ancestors 'none'"
    )
}
_READING_METHODS = ("GET", "HEAD")


@dataclass(frozen=True)
class Site:
    """How browsers reach this server."""

    public_url: str | None = None
    https_only: bool = False
    local_address: tuple[str, int] | None = None
    """Where `ictascan review` listens. The services have none."""

    def answers_to(self, request: HTTPConnection) -> bool:
        """A web page can point a name of its own at 127.0.0.1, but must then send that name."""
        if not self.local_address:
            return True
        try:
            host, own = urlsplit(f"//{request.headers.get('host', '')}"), self.local_address[0]
            if host.username is not None or host.path:
                return False
            if host.hostname in ("localhost", own):
                return True
            return ipaddress.ip_address(host.hostname or "").is_loopback or own in ("0.0.0.0", "::")
        except ValueError:
            return False

    def is_cross_site(self, request: HTTPConnection) -> bool:
        """Another site may link to a page, and no more. Another port is another site."""
        headers, reads = request.headers, request.scope["method"] in _READING_METHODS
        if source := headers.get("sec-fetch-site"):
            is_link = reads and headers.get("sec-fetch-dest") == "document"
            return source not in ("same-origin", "none") and not is_link
        # Over plain HTTP, browsers send only Origin, and that only with a change or a script.
        if not (origin := headers.get("origin")):
            return not reads
        return origin != self.public_url and origin.partition("://")[2] != headers.get("host")

    def cookie(self, request: HTTPConnection, name: str = "session") -> str:
        return request.cookies.get(self._cookie_name(name), "")

    def set_cookie(
        self,
        request: HTTPConnection,
        response: Response,
        value: str,
        name: str = "session",
        max_age_s: int | None = None,
    ) -> None:
        """An empty value removes it. Without an age, it goes when the browser closes."""
        response.set_cookie(
            self._cookie_name(name),
            value,
            max_age=max_age_s if value else 0,
            # Behind a proxy that ends TLS, only the browser's Origin tells of it.
            secure=self.https_only or request.headers.get("origin", "").startswith("https:"),
            httponly=True,
            # Strict would drop it on a link from the hospital's record or the identity provider.
            samesite="lax",
        )

    def _cookie_name(self, name: str) -> str:
        # Browsers share cookies among a host's ports, and two local servers may run at once.
        port = f"-{self.local_address[1]}" if self.local_address else ""
        return f"{'__Host-' if self.https_only else ''}ictascan-{name}{port}"


def wants_page(request: HTTPConnection) -> bool:
    return request.scope["method"] == "GET" and "text/html" in request.headers.get("accept", "")


def own_path(target: str) -> str:
    """Where to go after signing in: a path on this server, or else its first page."""
    is_own = target.startswith("/") and not target.startswith("//") and "\\" not in target
    return target if is_own and target.isprintable() and len(target) <= 1000 else "/"
