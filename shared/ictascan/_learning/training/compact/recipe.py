"""Fitting the compact network. docs/model-card.md gives the reasons for the choices."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from ictascan._analysis.detection import context_frontend as frontend
from ictascan._analysis.detection.model_card import PEERS_KEY, QUICK_KEY, EventRule, ModelCard
from ictascan._analysis.detection.network import Network
from ictascan._base.allocator import keep_freed_memory
from ictascan._base.arrays import RATE_HZ
from ictascan._learning.training.clips import Clip
from ictascan._learning.training.compact.batches import draw_batch
from ictascan._learning.training.compact.mining import mine
from ictascan._learning.training.compact.mixing import Scenes
from ictascan._learning.training.compact.mixture import Mixture
from ictascan._learning.training.compact.network import LATER_WEIGHTS, CompactNetwork
from ictascan._learning.training.compact.optimiser import Optimiser
from ictascan._learning.training.compact.sampling import Source, flagged_regions
from ictascan._learning.training.eight_bits import in_eight_bits
from ictascan._learning.training.export import export_network, load_weights, with_weights
from ictascan._learning.training.fitting import FitOptions
from ictascan._learning.training.model_file import with_networks

# Scenes, channels and seconds of each batch in turn.
_BATCH_SHAPES = (
    *((18, 8, 16), (32, 1, 32), (6, 18, 22), (7, 6, 64)),
    *((16, 4, 32), (8, 10, 30), (12, 2, 96), (5, 12, 48)),
)
_STEPS_PER_EPOCH = 5 * len(_BATCH_SHAPES)
_EPOCHS_PER_LINE = 10
_NETWORKS = 3
# The shares of the training after which the network is searched for errors.
_MINING_AT = (0.25, 0.5, 0.75)
_MINED_S_PER_EPOCH = 1500
# The caller puts in the threshold that it chooses on people held out.
_EVENT_RULE = EventRule(
    threshold=0.5,
    follow_ratio=0.8,
    hop_s=1,
    smooth_windows=3,
    merge_gap_s=20,
    few_channels_caution=1,
    huge_signal_caution=1.5,
    steady_arm=True,
    needs_field=True,
)


@dataclass(frozen=True)
class Recipe:
    epochs: int = 120
    learning_rate: float = 8e-3
    weight_decay: float = 0.1
    mixture: Mixture = Mixture()  # noqa: RUF009 (it is frozen)


FINE_TUNING = Recipe(epochs=20, learning_rate=1.5e-3)


def fit(training: Sequence[Clip], validation: Sequence[Clip], options: FitOptions) -> bytes:
    """The rate falls to 0 by the last step, so there is no early stopping on `validation`."""
    recipe = FINE_TUNING if options.start_from else Recipe()
    recipe = replace(recipe, epochs=options.epochs or recipe.epochs)
    torch.manual_seed(options.seed)
    files = [start, *Network(start).peer_files()] if (start := options.start_from) else []
    networks = [CompactNetwork() for _ in range(len(files) or _NETWORKS)]
    for network, file in zip(networks, files, strict=False):
        load_weights(network, file, may_lack=LATER_WEIGHTS)
    train(networks, training, recipe, options.seed, options.say)
    return with_quick_copy(export(networks, [recipe]), training, options.seed)


def train(
    networks: Sequence[CompactNetwork],
    clips: Sequence[Clip],
    recipe: Recipe,
    seed: int,
    say: Callable[[str], None],
) -> None:
    """The networks see the same scenes, which cost nearly as much to draw as to learn from."""
    keep_freed_memory()
    rng = np.random.default_rng(seed)
    sources = [Source(clip) for clip in clips]
    scenes = Scenes(sources, recipe.mixture, rng)
    flagged = [region for source in sources for region in flagged_regions(source)]
    scenes.learn_from(flagged, [])
    epochs = recipe.epochs
    steps = epochs * _STEPS_PER_EPOCH
    optimisers = [Optimiser(n, recipe.learning_rate, recipe.weight_decay, steps) for n in networks]
    losses = []
    for step in range(steps):
        if step in [int(share * steps) for share in _MINING_AT]:
            with _low_precision():
                first = networks[0].eval()
                errors, artefacts = mine(first, sources, epochs * _MINED_S_PER_EPOCH, rng)
            scenes.learn_from(flagged + errors, artefacts)
        inputs, labels, weights = draw_batch(scenes, _BATCH_SHAPES[step % len(_BATCH_SHAPES)], rng)
        for network, optimiser in zip(networks, optimisers, strict=True):
            with _low_precision():
                logits = network.train()(*map(torch.from_numpy, inputs.values())).float()
            loss = _loss(logits, torch.from_numpy(labels), torch.from_numpy(weights))
            optimiser.descend(loss, step)
            losses.append(loss.item())
        if (step + 1) % (_EPOCHS_PER_LINE * _STEPS_PER_EPOCH) == 0 or step + 1 == steps:
            epoch = (step + 1) // _STEPS_PER_EPOCH
            say(f"Epoch {epoch} of {epochs}: loss {np.mean(losses):.3f}")
            losses.clear()


def export(networks: Sequence[CompactNetwork], recipes: Sequence[Recipe]) -> bytes:
    card = ModelCard(
        kind="compact",
        frontend=frontend.FRONTEND,
        event_rule=_EVENT_RULE,
        provenance={"recipes": [asdict(recipe) for recipe in recipes]},
    )
    channels, seconds = 3, 20
    one = frontend.context_inputs(
        np.zeros((channels, seconds * RATE_HZ), np.float32),
        np.ones((channels, seconds), bool),
        np.zeros((channels, seconds, len(frontend.SCALOGRAM_HZ)), np.float32),
        np.zeros((channels, 3), np.float32),
    )
    time = torch.export.Dim("seconds", min=10)
    each = {0: torch.export.Dim("scenes"), 1: torch.export.Dim("channels")}
    axes = [
        each | {2: frontend.COLUMNS_PER_S * time},
        each | {3: frontend.WAVEFORM_RATE_HZ * time},
        *(each | {2: time},) * 2,
        each,
        each | {2: time},
    ]
    example = {name: np.stack([a, a]) for name, a in one.items()}
    first = export_network(networks[0], example, card, axes)
    return with_networks(first, PEERS_KEY, [with_weights(first, peer) for peer in networks[1:]])


def with_quick_copy(model_bytes: bytes, clips: Sequence[Clip], seed: int) -> bytes:
    rng = np.random.default_rng(seed)
    scenes = Scenes([Source(clip) for clip in clips], Mixture(), rng)
    examples = [draw_batch(scenes, shape, rng)[0] for shape in _BATCH_SHAPES]
    for inputs in examples:  # Training gives a scene one background, and a search each second.
        inputs["background"] = inputs["background"].repeat(inputs["good"].shape[2], axis=2)
    quick = in_eight_bits(with_networks(model_bytes, PEERS_KEY, []), examples)
    return with_networks(model_bytes, QUICK_KEY, [quick])


def _low_precision() -> torch.autocast:
    # Where the processor lacks bfloat16, imitating it is far slower than float32.
    native = bool(torch.cpu.get_capabilities().get("avx512_bf16"))
    return torch.autocast("cpu", torch.bfloat16, enabled=native)


def _loss(logits: Tensor, labels: Tensor, weights: Tensor) -> Tensor:
    by_second = functional.binary_cross_entropy_with_logits(
        logits, labels[..., None].expand_as(logits), reduction="none"
    )
    return (by_second * weights).mean(dim=(0, 1)).sum()
