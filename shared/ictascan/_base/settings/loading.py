"""Gathering settings: flags win over variables, and variables over the file."""

import difflib
import os
from collections.abc import Mapping
from pathlib import Path

from pydantic import ValidationError

from ictascan._base.errors import UsageError
from ictascan._base.settings.settings import Settings
from ictascan._base.text.settings_file import read_settings_file

PREFIX = "ICTASCAN_"


def load_settings(given: Mapping[str, object] | None = None, file: Path | None = None) -> Settings:
    if file is None and os.environ.get(f"{PREFIX}CONFIG"):
        file = Path(os.environ[f"{PREFIX}CONFIG"])
    # Other ICTASCAN_ variables are passed over: Kubernetes makes some for each Service.
    variables = {
        name: value
        for name in Settings.model_fields
        if (value := os.environ.get(PREFIX + name.upper()))
    }
    from_file = read_settings_file(file) if file else {}
    return validate_settings({**from_file, **variables, **(given or {})})


def validate_settings(values: Mapping[str, object]) -> Settings:
    for name in values:
        if name not in Settings.model_fields:
            close = difflib.get_close_matches(name, Settings.model_fields, n=1)
            hint = f"; did you mean `{close[0]}`?" if close else "."
            raise UsageError(f"There is no setting `{name}`{hint}")
    try:
        return Settings.model_validate(dict(values))
    except ValidationError as error:
        first = error.errors()[0]
        subject = f"The setting `{first['loc'][0]}` is" if first["loc"] else "The settings are"
        cause = first["msg"].removeprefix("Value error, ").replace("Input should", "it should")
        raise UsageError(f"{subject} not valid: {cause}.") from None
