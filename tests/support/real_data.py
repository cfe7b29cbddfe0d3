"""Public recordings that may stand beside the checkout. They are not part of the project."""

from pathlib import Path

import pytest

_ROOT = Path(__file__).resolve().parents[3] / "shared"


def real_data(relative_path):
    path = _ROOT / relative_path
    if not path.exists():
        pytest.skip(f"../shared/{relative_path} is not here")
    return path
