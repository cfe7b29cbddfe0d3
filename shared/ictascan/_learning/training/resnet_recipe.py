"""Fitting ResNet-18 as the 2024 paper does."""

import copy
from collections.abc import Sequence

import numpy as np
import torch
from pydantic import JsonValue
from torch.nn.functional import binary_cross_entropy_with_logits as cross_entropy

from ictascan._analysis.detection.model_card import EventRule, ModelCard
from ictascan._analysis.detection.network import Network
from ictascan._analysis.detection.paper_frontend import (
    INPUT_NAME,
    Standardisation,
    log_power,
    paper_inputs,
)
from ictascan._base.arrays import Float32
from ictascan._base.errors import IctascanError
from ictascan._learning.training.clips import Clip
from ictascan._learning.training.export import export_network, load_weights
from ictascan._learning.training.fitting import FitOptions
from ictascan._learning.training.paper_sampling import WindowPool, augment
from ictascan._learning.training.resnet import ResNet18
from ictascan._learning.training.splits import hold_out

_EPOCHS = 10
_EXAMPLES_PER_EPOCH = 100
_BATCH = 4
_LEARNING_RATE = 0.001
_VALIDATION_EXAMPLES = 200
_VALIDATION_SHARE = 0.2
# Windows side by side, and one negative window bridged. The median filter is a setting.
_EVENT_RULE = EventRule(threshold=0.5, follow_ratio=1, hop_s=10, smooth_windows=1, merge_gap_s=10)


def fit(training: Sequence[Clip], validation: Sequence[Clip], options: FitOptions) -> bytes:
    """Keep the epoch of lowest validation loss. Given no one to validate on, hold some out."""
    if not validation:
        training, validation = hold_out(training, _VALIDATION_SHARE, options.seed)
    generator = np.random.default_rng(options.seed)
    pool = WindowPool.of(training, options.channels)
    card = (
        _new_card(pool, generator)
        if options.start_from is None
        else Network(options.start_from).card
    )
    torch.manual_seed(options.seed)
    network = ResNet18(len(options.channels))
    if options.start_from is not None:
        load_weights(network, options.start_from)
    optimiser = torch.optim.Adam(network.parameters(), _LEARNING_RATE, fused=True)
    check_pool = WindowPool.of(validation, options.channels)
    check_uv, check_labels = check_pool.draw(_VALIDATION_EXAMPLES, generator)
    check_planes = paper_inputs(card, check_uv)[INPUT_NAME]

    curve: list[JsonValue] = []
    lowest_loss, kept_epoch, kept_weights = np.inf, 0, None
    for epoch in range(1, (options.epochs or _EPOCHS) + 1):
        windows_uv, labels = pool.draw(_EXAMPLES_PER_EPOCH, generator)
        planes = paper_inputs(card, windows_uv)[INPUT_NAME]
        augment(planes, generator)
        training_loss = _run_epoch(network, optimiser, planes, labels)
        with torch.no_grad():
            logits = network.eval()(torch.from_numpy(check_planes))
            loss = cross_entropy(logits, torch.from_numpy(check_labels)).item()
        if not np.isfinite(loss + training_loss):
            raise IctascanError(f"Training diverged in epoch {epoch}; try another --seed.")
        curve.append({"training": training_loss, "validation": loss})
        options.say(f"Epoch {epoch}: training loss {training_loss:.3f}, validation {loss:.3f}")
        if loss < lowest_loss:
            lowest_loss, kept_epoch = loss, epoch
            kept_weights = copy.deepcopy(network.state_dict())

    assert kept_weights is not None
    network.load_state_dict(kept_weights)
    card = card.model_copy(update={"provenance": {"losses": curve, "kept_epoch": kept_epoch}})
    return export_network(network, {INPUT_NAME: check_planes[:2]}, card)


def _new_card(pool: WindowPool, generator: np.random.Generator) -> ModelCard:
    windows_uv, _ = pool.draw(_EXAMPLES_PER_EPOCH, generator)
    good = log_power(windows_uv)[windows_uv.any(axis=2)]
    scale = Standardisation(mean=float(good.mean()), deviation=float(good.std()))
    return ModelCard(
        kind="resnet18",
        channels=list(pool.channels),
        frontend=scale.model_dump(),
        event_rule=_EVENT_RULE,
    )


def _run_epoch(
    network: ResNet18, optimiser: torch.optim.Optimizer, planes: Float32, labels: Float32
) -> float:
    network.train()
    losses = []
    for first in range(0, len(labels), _BATCH):
        batch = slice(first, first + _BATCH)
        logits = network(torch.from_numpy(planes[batch]))
        loss = cross_entropy(logits, torch.from_numpy(labels[batch]))
        optimiser.zero_grad()
        torch.autograd.backward(loss)
        optimiser.step()
        losses.append(loss.item())
    return float(np.mean(losses))
