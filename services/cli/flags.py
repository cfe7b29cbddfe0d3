"""Flags made from the fields of `Settings`, so the two cannot drift apart."""

import argparse
from collections.abc import Iterable
from pathlib import Path
from typing import Literal, get_args, get_origin

from ictascan._base.settings.analysis import AnalysisSettings
from ictascan._base.settings.loading import load_settings
from ictascan._base.settings.settings import Settings

ANALYSIS_FLAGS = (*AnalysisSettings.model_fields, "model")
LOCAL_FLAGS = (*ANALYSIS_FLAGS, "threads", "chunk_s")


def add_setting_flags(parser: argparse.ArgumentParser, names: Iterable[str]) -> None:
    group = parser.add_argument_group("settings", "Each is also a variable ICTASCAN_<NAME>.")
    group.add_argument("--config", type=Path, metavar="FILE", help="A TOML file of settings.")
    for name in names:
        field = Settings.model_fields[name]
        flag, dest = "--" + name.replace("_", "-"), f"setting_{name}"
        text = (field.description or "").replace("%", "%%").replace("`", "")
        if isinstance(field.default, str | int | float):
            text += f" Default: {field.default}."
        if field.annotation is bool:
            group.add_argument(flag, dest=dest, action=argparse.BooleanOptionalAction, help=text)
        else:
            metavar = "|".join(_choices(field.annotation)) or name.upper()
            group.add_argument(flag, dest=dest, metavar=metavar, help=text)


def add_pattern_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--pattern",
        type=Path,
        metavar="FILE",
        help="Also look for this patient's pattern, which `ictascan learn` wrote.",
    )


def settings_from(arguments: argparse.Namespace) -> Settings:
    given = {
        dest.removeprefix("setting_"): value
        for dest, value in vars(arguments).items()
        if dest.startswith("setting_") and value is not None
    }
    return load_settings(given, arguments.config)


def _choices(annotation: object) -> list[str]:
    if get_origin(annotation) is Literal:
        return [str(choice) for choice in get_args(annotation)]
    return [choice for part in get_args(annotation) for choice in _choices(part)]
