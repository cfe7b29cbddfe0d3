"""The card and further networks inside a model file. This needs onnx, but not PyTorch."""

from base64 import b64encode
from collections.abc import Sequence

import onnx

from ictascan._analysis.detection.model_card import METADATA_KEY, ModelCard


def with_card(model_bytes: bytes, card: ModelCard) -> bytes:
    return _with_metadata(model_bytes, METADATA_KEY, card.model_dump_json())


def with_networks(model_bytes: bytes, key: str, files: Sequence[bytes]) -> bytes:
    return _with_metadata(model_bytes, key, b" ".join(map(b64encode, files)).decode())


def _with_metadata(model_bytes: bytes, key: str, text: str) -> bytes:
    model = onnx.load_from_string(model_bytes)
    kept = {entry.key: entry.value for entry in model.metadata_props}
    onnx.helper.set_model_props(model, kept | {key: text})
    serialised: bytes = model.SerializeToString()
    return serialised
