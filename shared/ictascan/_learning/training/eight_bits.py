"""A quicker copy of a network, whose convolutions work in 8 bits."""

import tempfile
from collections.abc import Iterable
from pathlib import Path

import onnxruntime
from onnxruntime import quantization

from ictascan._base.arrays import Float32
from ictascan._learning.training.export import quietly

Inputs = dict[str, Float32]


class _Examples(quantization.CalibrationDataReader):  # type: ignore[misc]
    def __init__(self, examples: Iterable[Inputs]) -> None:
        self._examples = iter(examples)

    def get_next(self) -> Inputs | None:
        return next(self._examples, None)


def in_eight_bits(model_bytes: bytes, examples: Iterable[Inputs]) -> bytes:
    """The examples show how large each layer's values get."""
    with tempfile.TemporaryDirectory() as folder, quietly():
        folded, quick = Path(folder, "folded.onnx"), Path(folder, "quick.onnx")
        options = onnxruntime.SessionOptions()
        options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_ENABLE_BASIC
        options.optimized_model_filepath, options.log_severity_level = str(folded), 4
        onnxruntime.InferenceSession(model_bytes, options, providers=["CPUExecutionProvider"])
        quantization.quantize_static(
            folded,
            quick,
            _Examples(examples),
            # The dense layers would double the error, and be no faster.
            op_types_to_quantize=["Conv", "Relu"],
            per_channel=True,
            reduce_range=True,  # Or the sums overflow on a processor without VNNI.
            activation_type=quantization.QuantType.QUInt8,
            weight_type=quantization.QuantType.QInt8,
        )
        return quick.read_bytes()
