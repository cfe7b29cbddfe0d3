"""Prints what an installation offers, a fact a line: `python offered.py SOURCE_FOLDER`.

It imports nothing from the tests, so that it runs on a release as it does on today's code.
"""

import argparse
import importlib
import inspect
import json
import pkgutil
import re
import sys
from pathlib import Path

import yaml
from prometheus_client import REGISTRY


def schema_facts(place, schema, root, sent_by_users=False):
    """Yield each field, type and choice of a JSON schema, whatever its parts are named."""
    if not isinstance(schema, dict):
        return
    if "$ref" in schema:
        target = root
        for part in schema["$ref"].split("/")[1:]:
            target = target[part]
        yield from schema_facts(place, target, root, sent_by_users)
    yield place
    if sent_by_users and "properties" in schema:
        yield f"{place} needs only {sorted(schema.get('required', []))}"
    kinds = schema.get("type", [])
    yield from (f"{place} is {kind}" for kind in ([kinds] if isinstance(kinds, str) else kinds))
    choices = [schema["const"]] if "const" in schema else schema.get("enum", [])
    yield from (f"{place} may be {choice}" for choice in choices)
    yield from (f"{place}.{name}" for name in schema.get("propertyNames", {}).get("enum", []))
    for name, field in schema.get("properties", {}).items():
        yield from schema_facts(f"{place}.{name}", field, root, sent_by_users)
    for option in (*schema.get("anyOf", []), *schema.get("oneOf", []), *schema.get("allOf", [])):
        yield from schema_facts(place, option, root, sent_by_users)
    yield from schema_facts(f"{place}[]", schema.get("items"), root, sent_by_users)
    yield from schema_facts(f"{place}.*", schema.get("additionalProperties"), root, sent_by_users)


def _commands():
    from ictascan_services.cli.main import COMMANDS, _parser

    yield from _arguments("command ictascan", _parser(None))
    for name in COMMANDS:
        [commands] = [one for one in _parser(name)._actions if one.nargs == argparse.PARSER]
        yield from _command(f"command {name}", commands.choices[name])


def _command(place, parser):
    yield from _arguments(place, parser)
    needed = [(one.option_strings or [one.dest])[0] for one in parser._actions if one.required]
    yield f"{place} needs only {sorted(needed)}"
    for action in parser._actions:
        if action.nargs == argparse.PARSER:
            for name, inner in action.choices.items():
                yield from _command(f"{place} {name}", inner)


def _arguments(place, parser):
    for action in parser._actions:
        for name in action.option_strings or [action.dest]:
            takes = {None: "a value", 0: "no value", "?": "a value"}.get(action.nargs, "values")
            yield f"{place} {name} takes {takes}"
            yield from (f"{place} {name} may be {choice}" for choice in action.choices or ())


def _settings():
    from ictascan_services.cli.flags import LOCAL_FLAGS, Settings

    schema = Settings.model_json_schema()
    for name, field in schema["properties"].items():
        yield from schema_facts(f"setting {name}", field, schema)
        # The method may improve, but a site relies on the default bucket, prefix and ports.
        if name not in LOCAL_FLAGS and field.get("default") is not None:
            yield f"setting {name} defaults to {field['default']}"


def _signature(place, function):
    parameters = inspect.signature(function).parameters.values()
    for number, one in enumerate(parameters):
        position = f" {number}" if one.kind <= one.POSITIONAL_OR_KEYWORD else ""
        yield f"{place} takes {one.name} ({one.kind.description}{position})"
    needed = [p.name for p in parameters if p.default is p.empty and "VAR" not in p.kind.name]
    yield f"{place} needs only {needed}"


def _python():
    import ictascan

    for name in ictascan.__all__:
        place, offered = f"python ictascan.{name}", getattr(ictascan, name)
        yield place
        if inspect.isfunction(offered):
            yield from _signature(place, offered)
        elif hasattr(offered, "model_json_schema"):
            schema = offered.model_json_schema()
            yield from schema_facts(place, schema, schema)
            yield f"{place} needs only {sorted(schema['required'])}"
            properties = inspect.getmembers(offered, lambda one: isinstance(one, property))
            yield from (f"{place}.{n}" for n, _ in properties if not n.startswith(("_", "model_")))
        elif inspect.isclass(offered):
            built_in = [base for base in offered.__mro__ if base.__module__ == "builtins"]
            yield from (f"{place} is a {base.__name__}" for base in built_in)


def _programs():
    from ictascan_services.cli import deployment

    for found in pkgutil.iter_modules(deployment.__path__, f"{deployment.__name__}."):
        module = importlib.import_module(found.name)
        if '__name__ == "__main__"' in inspect.getsource(module):
            yield from _signature(f"program python -m {found.name}", module.main)


def _metrics():
    importlib.import_module("ictascan_services.api.serving")
    for name, metric in REGISTRY._names_to_collectors.items():
        if name.startswith("ictascan_"):
            yield f"metric {name} is a {type(metric).__name__}"
            yield from (f"metric {name} has the label {label}" for label in metric._labelnames)


def _messages(source):
    for path in (source / "docs/schemas").glob("*.json"):
        schema = json.loads(path.read_text())
        yield from schema_facts(f"message {path.stem}", schema, schema)


def _chart(source):
    def values(place, tree):
        for name, value in tree.items() if isinstance(tree, dict) else ():
            yield f"{place}.{name} has a default"
            yield from values(f"{place}.{name}", value)

    chart = source / "charts/ictascan"
    schema = json.loads((chart / "values.schema.json").read_text())
    yield from schema_facts("chart values", schema, schema)
    yield from values("chart values", yaml.safe_load((chart / "values.yaml").read_text()))


def _compose(source):
    with_defaults = re.sub(r"\$\{\w+:-([^}]+)\}", r"\1", (source / "compose.yaml").read_text())
    compose = yaml.safe_load(with_defaults)
    # Docker finds a site's data by the names of the project and its volumes.
    yield from (f"compose volume {compose['name']}_{name}" for name in compose["volumes"])
    for name, service in compose["services"].items():
        yield f"compose service {name}"
        yield from (f"compose service {name} publishes {port}" for port in service.get("ports", []))


def offered(source):
    code = (*_commands(), *_settings(), *_python(), *_programs(), *_metrics())
    return {*code, *_messages(source), *_chart(source), *_compose(source)}


if __name__ == "__main__":
    print(*sorted(offered(Path(sys.argv[1]))), sep="\n")
