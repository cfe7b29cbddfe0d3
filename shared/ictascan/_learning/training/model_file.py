"""The card inside a model file. This needs the onnx package, but not PyTorch."""

import onnx

from ictascan._analysis.detection.model_card import METADATA_KEY, ModelCard


def with_card(model_bytes: bytes, card: ModelCard) -> bytes:
    model = onnx.load_from_string(model_bytes)
    onnx.helper.set_model_props(model, {METADATA_KEY: card.model_dump_json()})
    serialised: bytes = model.SerializeToString()
    return serialised
