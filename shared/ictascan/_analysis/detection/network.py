"""Running a model file with ONNX Runtime."""

import os
from base64 import b64decode
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from pydantic import ValidationError

from ictascan._analysis.detection.frontends import model_inputs
from ictascan._analysis.detection.model_card import METADATA_KEY, PEERS_KEY, QUICK_KEY, ModelCard
from ictascan._base.arrays import RATE_HZ, WINDOW_S, Float32
from ictascan._base.errors import UsageError

_LARGEST_KEPT_BYTES = 16 * 2**20


class Network:
    """A loaded model. Each call uses one thread, and threads may share it."""

    def __init__(self, model_bytes: bytes) -> None:
        is_small = len(model_bytes) <= _LARGEST_KEPT_BYTES
        self._session = (_kept_session if is_small else _open_session)(model_bytes)
        self._metadata: dict[str, str] = self._session.get_modelmeta().custom_metadata_map
        self.card = _read_card(self._metadata)

    @cached_property
    def peers(self) -> list["Network"]:
        """A quiet study never asks them, so they are loaded late."""
        return [Network(file) for file in self.peer_files()]

    @cached_property
    def quick(self) -> "Network":
        """The copy that tells where to look closely; the network itself if it has none."""
        return next(map(Network, self._files(QUICK_KEY)), self)

    def peer_files(self) -> list[bytes]:
        return self._files(PEERS_KEY)

    def _files(self, key: str) -> list[bytes]:
        try:
            return [b64decode(text) for text in self._metadata.get(key, "").split()]
        except ValueError:
            raise UsageError("The model's further networks are damaged.") from None

    def run(self, inputs: dict[str, Float32]) -> Float32:
        """Return the model's first output, one value for each example."""
        taken = {one.name: inputs[one.name] for one in self._session.get_inputs()}
        return np.asarray(self._session.run(None, taken)[0], dtype=np.float32).reshape(-1)

    def logits(self, windows_uv: Float32) -> Float32:
        """Score cleaned signal shaped windows by channels by samples."""
        return self.run(model_inputs(self.card, windows_uv))


def probability(logits: Float32) -> Float32:
    return np.asarray(0.5 + 0.5 * np.tanh(0.5 * logits), dtype=np.float32)


@lru_cache(maxsize=8)  # Two models of four networks.
def _kept_session(model_bytes: bytes) -> Any:
    """Loading costs as much as a short study, and study after study takes the same model."""
    return _open_session(model_bytes)


def _open_session(model_bytes: bytes) -> Any:
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # It is read on import.
    import onnxruntime

    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    options.inter_op_num_threads = 1
    options.log_severity_level = 4
    # An arena would keep the largest piece's memory to itself until the process ends.
    options.enable_cpu_mem_arena = options.enable_mem_pattern = False
    try:
        return onnxruntime.InferenceSession(
            model_bytes, options, providers=["CPUExecutionProvider"]
        )
    except Exception:  # ONNX Runtime's errors share no base class.
        raise UsageError("The model is not an ONNX file that ONNX Runtime can load.") from None


def _read_card(metadata: dict[str, str]) -> ModelCard:
    if METADATA_KEY not in metadata:
        raise UsageError("The model has no input settings: it was not written by `ictascan train`.")
    try:
        card = ModelCard.model_validate_json(metadata[METADATA_KEY])
    except ValidationError as error:
        field = ".".join(map(str, error.errors()[0]["loc"])) or "metadata"
        raise UsageError(f"This release cannot use the model's `{field}`.") from None
    if (card.rate_hz, card.window_s) != (RATE_HZ, WINDOW_S):
        raise UsageError(
            f"The model takes {card.window_s} s at {card.rate_hz} Hz, "
            f"but windows are {WINDOW_S} s at {RATE_HZ} Hz."
        )
    return card
