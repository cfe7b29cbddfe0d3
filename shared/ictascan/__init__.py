"""Find epileptic seizures in scalp EEG.

The names in `__all__` are the public interface. Everything that starts with `_` is private.
"""

import importlib
from typing import TYPE_CHECKING

from ictascan._base.errors import UsageError
from ictascan._base.version import VERSION as __version__  # noqa: N811

if TYPE_CHECKING:
    from ictascan._analysis.detection.findings import Event
    from ictascan._detect import detect
    from ictascan._reports.report import Report

__all__ = ["Event", "Report", "UsageError", "__version__", "detect"]

# Imported on first use, so that the command line starts at once.
_HOMES = {
    "detect": "_detect",
    "Event": "_analysis.detection.findings",
    "Report": "_reports.report",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'ictascan' has no attribute {name!r}")
    return getattr(importlib.import_module(f"ictascan.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
