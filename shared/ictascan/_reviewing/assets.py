"""The application's pages, styles and scripts, which begin with those of the offline report."""

from functools import cache
from importlib.resources import files

from ictascan._reports.page import SHARED_SCRIPTS, SHARED_STYLES
from ictascan._reports.templates import joined_sources

# By the name that it is served under: the report's sources, then those in app/.
_BUNDLES = {
    "worklist.html": ((), ("worklist.html",)),
    "study.html": ((), ("study.html",)),
    "room.css": (SHARED_STYLES, ("room.css", "worklist.css", "study.css")),
    "worklist.js": (("data.js", "format.js", "drawing.js"), ("server.js", "worklist.js")),
    "study.js": (
        SHARED_SCRIPTS,
        (
            *("server.js", "tiles.js", "filters.js", "display.js", "page.js", "moving.js"),
            *("trends.js", "saving.js", "lists.js", "judging.js", "similar.js", "signing.js"),
            *("keys.js", "study.js"),
        ),
    ),
}
ASSETS = tuple(_BUNDLES)


@cache
def asset(name: str) -> bytes:
    shared, own = _BUNDLES[name]
    texts = [(files(__package__) / "app" / part).read_text(encoding="utf-8") for part in own]
    return "\n".join(filter(None, [joined_sources(shared), *texts])).encode()
