"""Each kind's ONNX file against the model that it was made from."""

import numpy as np
import pytest
import torch
from sklearn.ensemble import RandomForestClassifier

from ictascan._analysis.detection.context_frontend import context_inputs
from ictascan._analysis.detection.model_card import EventRule, ModelCard
from ictascan._analysis.detection.network import Network
from ictascan._analysis.detection.paper_frontend import paper_inputs
from ictascan._base.errors import UsageError
from ictascan._learning.training.compact import recipe
from ictascan._learning.training.export import export_network, load_weights
from ictascan._learning.training.forest_recipe import export_forest
from ictascan._learning.training.resnet import ResNet18

RULE = EventRule(threshold=0.5)


def original_logits(network, inputs):
    with torch.no_grad():
        return network.eval()(*map(torch.from_numpy, inputs.values())).numpy()


def windows_of(clip, count, channels):
    signal_uv = clip.read(170 * 128, (170 + 10 * count) * 128)
    rows = np.arange(channels) % len(signal_uv)
    return np.ascontiguousarray(signal_uv[rows].reshape(channels, count, -1).swapaxes(0, 1))


@pytest.fixture(scope="module")
def resnet(clips):
    card = ModelCard(
        kind="resnet18", channels=list("abc"), frontend={"mean": 2, "deviation": 2}, event_rule=RULE
    )
    example = paper_inputs(card, windows_of(clips[0], 4, 3))
    torch.manual_seed(0)
    network = ResNet18(3)
    network(torch.from_numpy(example["log_power"]))  # Moves the batch statistics off their start.
    return network, card, export_network(network, example, card)


@pytest.fixture(scope="module")
def compact(clips):
    torch.manual_seed(0)
    networks, briefly = [recipe.CompactNetwork() for _ in range(2)], recipe.Recipe(epochs=1)
    recipe.train(networks, clips, briefly, 0, print)
    return networks, recipe.export(networks, [briefly])


def test_is_it_really_resnet_18():
    # The ImageNet network has 11,689,512 weights, with 1,000 outputs of 513 each.
    assert sum(p.numel() for p in ResNet18(3).parameters()) == 11_689_512 - 999 * 513


@pytest.mark.parametrize("count", [1, 5])
def test_resnet_gives_the_same_logits_in_onnx(resnet, clips, count):
    network, card, model_bytes = resnet
    windows_uv = windows_of(clips[1], count, 3)
    expected = original_logits(network, paper_inputs(card, windows_uv))
    assert Network(model_bytes).logits(windows_uv) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(("seconds", "channels"), [(10, 1), (47, 6), (130, 22)])
def test_the_compact_network_gives_the_same_logits_for_any_channels_and_length(
    compact, clips, seconds, channels
):
    networks, model_bytes = compact
    signal_uv = np.hstack(windows_of(clips[1], 13, channels))[:, : seconds * 128]
    rng = np.random.default_rng(0)
    inputs = context_inputs(
        signal_uv,
        rng.random((channels, seconds)) < 0.9,
        rng.normal(size=(channels, seconds, 32)).astype(np.float32),
        rng.random((channels, 3), np.float32),
    )
    inputs = {name: array[None] for name, array in inputs.items()}
    expected = [original_logits(network, inputs).ravel() for network in networks]
    assert expected[0] != pytest.approx(expected[1], abs=1e-2)
    first = Network(model_bytes)
    for loaded, logits in zip([first, *first.peers], expected, strict=True):
        assert loaded.run(inputs) == pytest.approx(logits, abs=1e-3)


def test_the_forest_gives_the_same_probabilities_even_on_its_limits():
    generator = np.random.default_rng(0)
    features = generator.normal(size=(400, 6)).astype(np.float32)
    labels = features.sum(axis=1) + generator.normal(size=400) > 1
    forest = RandomForestClassifier(50, max_depth=5, random_state=0).fit(features, labels)
    limits = np.concatenate([tree.tree_.threshold for tree in forest.estimators_])
    tested = np.vstack([features, np.tile(limits[:, None], 6)]).astype(np.float32)
    network = Network(export_forest(forest, ModelCard(kind="forest", event_rule=RULE)))
    expected = forest.predict_proba(tested)[:, 1]
    assert network.run({"features": tested}) == pytest.approx(expected, abs=1e-5)


def test_fine_tuning_starts_from_exactly_the_exported_weights(resnet):
    network, _, model_bytes = resnet
    loaded = ResNet18(3)
    load_weights(loaded, model_bytes)
    for name, weights in network.state_dict().items():
        assert "num_batches" in name or torch.equal(weights, loaded.state_dict()[name])
    with pytest.raises(UsageError, match="other layers"):
        load_weights(ResNet18(4), model_bytes)


def test_a_model_file_holds_no_path_or_stack_trace(resnet, compact):
    for model_bytes in (resnet[-1], compact[-1], *Network(compact[-1]).peer_files()):
        for trace in (b'.py"', b"site-packages", b"ictascan/", b"ictascan._", b"stack_trace"):
            assert trace not in model_bytes
