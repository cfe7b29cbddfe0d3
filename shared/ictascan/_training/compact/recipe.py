"""Fitting the compact network."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch

from ictascan._arrays import WINDOW_SAMPLES
from ictascan._detection.compact_frontend import compact_inputs
from ictascan._detection.model_card import EventRule, ModelCard
from ictascan._training.clips import Clip
from ictascan._training.compact.examples import Examples, Mixture
from ictascan._training.compact.network import CompactNetwork
from ictascan._training.export import export_network, load_weights
from ictascan._training.fitting import FitOptions

STEPS_PER_EPOCH = 25


@dataclass(frozen=True)
class Recipe:
    views: tuple[str, ...] = ("scalogram", "waveform")
    epochs: int = 24
    learning_rate: float = 4e-3
    weight_decay: float = 0.05
    shapes: tuple[tuple[int, int], ...] = ((32, 8), (64, 1), (16, 18), (40, 4), (32, 8), (48, 2))
    mixture: Mixture = Mixture()


def fit(training: Sequence[Clip], validation: Sequence[Clip], options: FitOptions) -> bytes:
    recipe = Recipe()
    return export(train(training, recipe, options), recipe)


def export(network: CompactNetwork, recipe: Recipe) -> bytes:
    card = ModelCard(
        kind="compact", frontend={"views": list(recipe.views)}, event_rule=EventRule(threshold=0.75)
    )
    example = compact_inputs(np.zeros((2, 3, WINDOW_SAMPLES), np.float32), recipe.views)
    return export_network(network, example, card)


def train(clips: Sequence[Clip], recipe: Recipe, options: FitOptions) -> CompactNetwork:
    torch.manual_seed(options.seed)
    network = CompactNetwork(recipe.views)
    if options.start_from is not None:
        load_weights(network, options.start_from)
    examples = Examples(clips, recipe.mixture, options.seed)
    steps = (options.epochs or recipe.epochs) * STEPS_PER_EPOCH
    optimiser = torch.optim.AdamW(
        network.parameters(), weight_decay=recipe.weight_decay, fused=True
    )
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, recipe.learning_rate, total_steps=steps, pct_start=0.15
    )
    for step in range(steps):
        windows_uv, labels = examples.batch(*recipe.shapes[step % len(recipe.shapes)])
        views = map(torch.from_numpy, compact_inputs(windows_uv, recipe.views).values())
        with torch.autocast("cpu", torch.bfloat16):
            logits = network.member_logits(*views).float()
        targets = torch.from_numpy(labels)[:, None].expand_as(logits)
        loss = torch.nn.functional.binary_cross_entropy_with_logits(logits, targets)
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        schedule.step()
    return network.eval()
