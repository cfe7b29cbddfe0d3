"""Filling the pages under pages/ into single files that can make no request."""

import base64
import hashlib
from collections.abc import Sequence
from functools import cache
from importlib.resources import files

from jinja2 import Environment, FunctionLoader, StrictUndefined
from markupsafe import Markup

from ictascan._base.counting import counted
from ictascan._reports import wording


def render_page(
    template: str, styles: Sequence[str], scripts: Sequence[str], **values: object
) -> bytes:
    script = joined_sources(scripts)
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    page = _environment().get_template(template)
    return page.render(
        style=Markup(joined_sources(styles)),
        script=Markup(script),
        script_hash=f"sha256-{digest}",
        **values,
    ).encode()


def joined_sources(names: Sequence[str]) -> str:
    return "\n".join(map(_source, names))


@cache
def _source(name: str) -> str:
    return (files(__package__) / "pages" / name).read_text(encoding="utf-8")


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FunctionLoader(_source),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(duration=wording.duration, counted=counted)
    environment.globals.update(disclaimer=wording.DISCLAIMER)
    return environment
