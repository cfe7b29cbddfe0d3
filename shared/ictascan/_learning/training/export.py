"""Between PyTorch networks and ONNX model files. Nothing is pickled."""

import contextlib
import io
import logging
import warnings
from collections.abc import Iterator, Mapping

import onnx
import torch

from ictascan._analysis.detection.model_card import ModelCard
from ictascan._base.arrays import Float32
from ictascan._base.errors import UsageError
from ictascan._learning.training.model_file import with_card

_OPSET = 18


def export_network(
    network: torch.nn.Module, example: Mapping[str, Float32], card: ModelCard
) -> bytes:
    """Return the model file of a network that maps `example`'s arrays, in order, to logits.

    Axis 0 of each input is the batch and, if the card takes any channels, axis 1 the channels.
    The example needs at least 2 of each, or PyTorch takes that size as fixed.
    """
    axes = {0: torch.export.Dim("windows")}
    if card.channels is None:
        axes[1] = torch.export.Dim("channels")
    was_training = network.training
    with _quietly():
        program = torch.onnx.export(
            network.eval(),
            tuple(torch.from_numpy(array) for array in example.values()),
            input_names=list(example),
            output_names=["logit"],
            dynamic_shapes=tuple(axes for _ in example),
            opset_version=_OPSET,
            # Folding would merge the weights that fine-tuning needs. ONNX Runtime folds on load.
            optimize=False,
            verbose=False,
        )
    network.train(was_training)
    assert program is not None
    model = program.model_proto
    _forget_origin(model)
    return with_card(model.SerializeToString(), card)


def load_weights(network: torch.nn.Module, model_bytes: bytes) -> None:
    """Set a network's weights to those in a file that `export_network` wrote."""
    stored = {item.name: item for item in onnx.load_from_string(model_bytes).graph.initializer}
    weights = network.state_dict()
    for name, current in weights.items():
        if name.endswith("num_batches_tracked"):
            continue
        if name not in stored or tuple(stored[name].dims) != tuple(current.shape):
            raise UsageError(f"The model to fine-tune has other layers: `{name}` does not fit.")
        weights[name] = torch.from_numpy(onnx.numpy_helper.to_array(stored[name]).copy())
    network.load_state_dict(weights)


def _forget_origin(message: object) -> None:
    """Clear, at any depth, the notes in which the exporter keeps stack traces and paths."""
    for field, value in message.ListFields():  # type: ignore[attr-defined]
        if field.name in ("metadata_props", "doc_string", "value_info"):
            message.ClearField(field.name)  # type: ignore[attr-defined]
        elif field.message_type is not None:
            for part in [value] if hasattr(value, "ListFields") else value:
                _forget_origin(part)


@contextlib.contextmanager
def _quietly() -> Iterator[None]:
    """The exporter warns of its own internals, and of packages that no network here uses."""
    logging.disable(logging.WARNING)
    try:
        with warnings.catch_warnings(), contextlib.redirect_stdout(io.StringIO()):
            warnings.simplefilter("ignore")
            yield
    finally:
        logging.disable(logging.NOTSET)
