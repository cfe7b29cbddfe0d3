"""The model that ships with the package. docs/model-card.md describes it."""

from importlib import resources
from pathlib import Path

from ictascan._base.errors import UsageError

MAX_MODEL_BYTES = 256 * 2**20


def read_model(path: Path | None) -> bytes:
    """Return the bytes of a model file, or of the shipped model for None."""
    if path is None:
        return (resources.files(__name__) / "default.onnx").read_bytes()
    try:
        if not path.is_file():
            problem = "is not a file" if path.exists() else "does not exist"
            raise UsageError(f"The model {problem}: give the path of an .onnx file.")
        if path.stat().st_size > MAX_MODEL_BYTES:
            raise UsageError(f"The model is larger than the limit of {MAX_MODEL_BYTES >> 20} MB.")
        return path.read_bytes()
    except OSError as error:
        raise UsageError(f"The model cannot be read: {error.strerror}.") from None
