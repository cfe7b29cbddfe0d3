"""Fitting the compact network. docs/model-card.md says what each choice gave on the folds."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

import numpy as np
import torch

from ictascan._analysis.detection.compact_frontend import FRONTEND, check_frontend, compact_inputs
from ictascan._analysis.detection.model_card import EventRule, ModelCard
from ictascan._analysis.detection.network import Network
from ictascan._base.arrays import WINDOW_SAMPLES
from ictascan._learning.training.clips import Clip
from ictascan._learning.training.compact.examples import Examples, Mixture
from ictascan._learning.training.compact.network import CompactNetwork
from ictascan._learning.training.compact.optimiser import Optimiser
from ictascan._learning.training.export import export_network, load_weights
from ictascan._learning.training.fitting import FitOptions

# Windows and channels of each batch in turn.
_BATCH_SHAPES = ((32, 8), (64, 1), (16, 18), (40, 4), (32, 8), (48, 2))
_STEPS_PER_EPOCH = 4 * len(_BATCH_SHAPES)
_EPOCHS_PER_LINE = 10
# The caller puts in the threshold that it chooses on people held out.
_EVENT_RULE = EventRule(threshold=0.5, hop_s=5, smooth_windows=3)


@dataclass(frozen=True)
class Recipe:
    epochs: int = 50
    learning_rate: float = 8e-3
    weight_decay: float = 0.05
    mixture: Mixture = Mixture()  # noqa: RUF009 (it is frozen)


FINE_TUNING = Recipe(epochs=20, learning_rate=1.5e-3)


def fit(training: Sequence[Clip], validation: Sequence[Clip], options: FitOptions) -> bytes:
    """The rate falls to 0 by the last step, so there is no early stopping on `validation`."""
    recipe = Recipe() if options.start_from is None else FINE_TUNING
    return export(train(training, recipe, options), recipe, options.epochs)


def train(clips: Sequence[Clip], recipe: Recipe, options: FitOptions) -> CompactNetwork:
    torch.manual_seed(options.seed)
    network = CompactNetwork()
    if options.start_from is not None:
        check_frontend(Network(options.start_from).card)
        load_weights(network, options.start_from)
    examples = Examples(clips, recipe.mixture, options.seed)
    epochs = options.epochs or recipe.epochs
    optimiser = Optimiser(
        network, recipe.learning_rate, recipe.weight_decay, epochs * _STEPS_PER_EPOCH
    )
    for epoch in range(1, epochs + 1):
        losses = []
        for step in range((epoch - 1) * _STEPS_PER_EPOCH, epoch * _STEPS_PER_EPOCH):
            loss = _loss(network, examples, step)
            optimiser.descend(loss, step)
            losses.append(loss.item())
        if epoch % _EPOCHS_PER_LINE == 0 or epoch == epochs:
            options.say(f"Epoch {epoch} of {epochs}: loss {np.mean(losses):.3f}")
    return network.eval()


def export(network: CompactNetwork, recipe: Recipe, epochs: int | None = None) -> bytes:
    card = ModelCard(
        kind="compact",
        frontend=FRONTEND,
        event_rule=_EVENT_RULE,
        provenance={"recipe": {**asdict(recipe), "epochs": epochs or recipe.epochs}},
    )
    example = compact_inputs(np.zeros((2, 3, WINDOW_SAMPLES), np.float32))
    return export_network(network, example, card)


def _loss(network: CompactNetwork, examples: Examples, step: int) -> torch.Tensor:
    windows_uv, labels = examples.batch(*_BATCH_SHAPES[step % len(_BATCH_SHAPES)])
    views = map(torch.from_numpy, compact_inputs(windows_uv).values())
    # Where the processor lacks bfloat16, imitating it is far slower than float32.
    native = bool(torch.cpu.get_capabilities().get("avx512_bf16"))
    with torch.autocast("cpu", torch.bfloat16, enabled=native):
        logits = network.member_logits(*views).float()
    targets = torch.from_numpy(labels)[:, None].expand_as(logits)
    return torch.nn.functional.binary_cross_entropy_with_logits(logits, targets)
