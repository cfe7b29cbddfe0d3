"""Between PyTorch networks and ONNX model files. Nothing is pickled."""

import contextlib
import io
import logging
import warnings
from collections.abc import Iterator, Mapping, Sequence

import onnx
import torch

from ictascan._analysis.detection.model_card import ModelCard
from ictascan._base.arrays import Float32
from ictascan._base.errors import UsageError
from ictascan._learning.training.model_file import with_card

_OPSET = 18


def export_network(
    network: torch.nn.Module,
    example: Mapping[str, Float32],
    card: ModelCard,
    axes: Sequence[Mapping[int, object]] = (),
) -> bytes:
    """Return the model file of a network that maps `example`'s arrays, in order, to logits.

    `axes` names each input's axes of any size; without it, that is the first alone.
    The example needs at least 2 along each, or PyTorch takes that size as fixed.
    """
    axes = axes or [{0: torch.export.Dim("windows")}] * len(example)
    was_training = network.training
    with quietly():
        program = torch.onnx.export(
            network.eval(),
            tuple(torch.from_numpy(array) for array in example.values()),
            input_names=list(example),
            output_names=["logit"],
            dynamic_shapes=tuple(axes),
            opset_version=_OPSET,
            # Folding would merge the weights that fine-tuning needs. ONNX Runtime folds on load.
            optimize=False,
            verbose=False,
        )
    network.train(was_training)
    assert program is not None
    model = program.model_proto
    _drop_empty_biases(model.graph)
    _forget_origin(model)
    return with_card(model.SerializeToString(), card)


def load_weights(
    network: torch.nn.Module, model_bytes: bytes, may_lack: Sequence[str] = ()
) -> None:
    """Set a network's weights to those in a file that `export_network` wrote."""
    stored = {item.name: item for item in onnx.load_from_string(model_bytes).graph.initializer}
    weights = network.state_dict()
    for name, current in weights.items():
        if name.endswith("num_batches_tracked") or (name in may_lack and name not in stored):
            continue
        if name not in stored or tuple(stored[name].dims) != tuple(current.shape):
            raise UsageError(f"The model to fine-tune has other layers: `{name}` does not fit.")
        weights[name] = torch.from_numpy(onnx.numpy_helper.to_array(stored[name]).copy())
    network.load_state_dict(weights)


def with_weights(model_bytes: bytes, network: torch.nn.Module) -> bytes:
    """Return the file of another network with the same layers, far sooner than an export."""
    model, weights = onnx.load_from_string(model_bytes), network.state_dict()
    for item in model.graph.initializer:
        if item.name in weights:
            item.CopyFrom(onnx.numpy_helper.from_array(weights[item.name].numpy(), item.name))
    serialised: bytes = model.SerializeToString()
    return serialised


def _drop_empty_biases(graph: onnx.GraphProto) -> None:
    """The exporter computes zeros for a missing bias, which keeps ONNX Runtime from fusing."""
    stored = {item.name for item in graph.initializer}
    for node in graph.node:
        if node.op_type == "Conv" and len(node.input) == 3 and node.input[2] not in stored:
            del node.input[2]
    needed = {output.name for output in graph.output}
    for node in reversed(list(graph.node)):
        if needed.isdisjoint(node.output):
            graph.node.remove(node)
        else:
            needed.update(node.input)


def _forget_origin(message: object) -> None:
    """Clear, at any depth, the notes in which the exporter keeps stack traces and paths."""
    for field, value in message.ListFields():  # type: ignore[attr-defined]
        if field.name in ("metadata_props", "doc_string", "value_info"):
            message.ClearField(field.name)  # type: ignore[attr-defined]
        elif field.message_type is not None:
            for part in [value] if hasattr(value, "ListFields") else value:
                _forget_origin(part)


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    """The exporter warns of its own internals, and of packages that no network here uses."""
    logging.disable(logging.WARNING)
    try:
        with warnings.catch_warnings(), contextlib.redirect_stdout(io.StringIO()):
            warnings.simplefilter("ignore")
            yield
    finally:
        logging.disable(logging.NOTSET)
