"""Fitting the 2023 paper's random forest. It needs scikit-learn and onnx, but not PyTorch."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from onnx import TensorProto, helper

from ictascan._analysis.detection.forest import (
    FEATURES,
    INPUT_NAME,
    SPECTRUM_BINS,
    Projection,
    amplitudes,
    forest_features,
)
from ictascan._analysis.detection.model_card import EventRule, ModelCard
from ictascan._analysis.signal.minutes import Minutes
from ictascan._base.arrays import MINUTE_S, WINDOW_S, Float32, Float64, Mask
from ictascan._base.errors import UsageError
from ictascan._learning.training.clips import Clip
from ictascan._learning.training.fitting import FitOptions
from ictascan._learning.training.minutes import by_recording, good_minutes
from ictascan._learning.training.model_file import with_card

_TREES = 500
_DEPTH = 5
_FEWEST_IN_LEAF = 3
# The paper does not say what an outlier is. This is Tukey's "far out", within each recording.
_OUTLIER_QUARTILE_RANGES = 3
_ONNX_IR_VERSION = 8


def fit(training: Sequence[Clip], validation: Sequence[Clip], options: FitOptions) -> bytes:
    from sklearn.ensemble import RandomForestClassifier

    recordings = by_recording(training)
    projection, explained = _principal_components(recordings)
    features, labels, outliers = [], [], 0
    for clips in recordings:
        minutes = good_minutes(clips[0].signal)
        if len(minutes.start_s):
            ictal, background, dropped = _label(clips, minutes)
            kept = ictal | background
            features.append(forest_features(projection, minutes.spectrum, minutes.segment)[kept])
            labels.append(ictal[kept])
            outliers += dropped
    if len(np.unique(np.concatenate(labels))) < 2:
        raise UsageError("The forest needs minutes both with and without a seizure to fit on.")
    forest = RandomForestClassifier(
        _TREES, max_depth=_DEPTH, min_samples_leaf=_FEWEST_IN_LEAF, random_state=options.seed
    ).fit(np.vstack(features), np.concatenate(labels))
    card = ModelCard(
        kind="forest",
        frontend=projection.model_dump(),
        event_rule=EventRule(threshold=0.5, follow_ratio=1, smooth_windows=1, merge_gap_s=0),
        provenance={
            "importances": dict(zip(FEATURES, forest.feature_importances_.tolist(), strict=True)),
            "variance_in_components": explained,
            "outliers_dropped": outliers,
        },
    )
    return export_forest(forest, card)


def export_forest(forest: Any, card: ModelCard) -> bytes:
    """Write the trees as one regressor whose output is the probability of a seizure."""
    nodes, leaves = [], []
    for number, tree in enumerate(estimator.tree_ for estimator in forest.estimators_):
        limits = _round_down(tree.threshold).tolist()
        children = zip(tree.children_left.tolist(), tree.children_right.tolist(), strict=True)
        for node, (left, right) in enumerate(children):
            if left < 0:
                nodes.append((number, node, "LEAF", 0, 0.0, 0, 0))
                share = tree.value[node, 0, 1] / tree.value[node, 0].sum()
                leaves.append((number, node, 0, float(share)))
            else:
                feature = int(tree.feature[node])
                nodes.append((number, node, "BRANCH_LEQ", feature, limits[node], left, right))
    node_keys = (
        "treeids",
        "nodeids",
        "modes",
        "featureids",
        "values",
        "truenodeids",
        "falsenodeids",
    )
    leaf_keys = ("treeids", "nodeids", "ids", "weights")
    columns: dict[str, Any] = {
        f"{prefix}_{key}": [row[place] for row in rows]
        for prefix, keys, rows in (("nodes", node_keys, nodes), ("target", leaf_keys, leaves))
        for place, key in enumerate(keys)
    }
    trees = helper.make_node(
        "TreeEnsembleRegressor",
        [INPUT_NAME],
        ["probability"],
        domain="ai.onnx.ml",
        n_targets=1,
        aggregate_function="AVERAGE",
        **columns,
    )
    graph = helper.make_graph(
        [trees],
        "forest",
        [helper.make_tensor_value_info(INPUT_NAME, TensorProto.FLOAT, ["minutes", len(FEATURES)])],
        [helper.make_tensor_value_info("probability", TensorProto.FLOAT, ["minutes", 1])],
    )
    opsets = [helper.make_opsetid("", 18), helper.make_opsetid("ai.onnx.ml", 3)]
    model = helper.make_model(graph, opset_imports=opsets, ir_version=_ONNX_IR_VERSION)
    return with_card(model.SerializeToString(), card)


def _round_down(limits: Float64) -> Float32:
    """scikit-learn compares float32 features with float64 limits; rounding up would move a tie."""
    nearest = limits.astype(np.float32)
    lower = np.nextafter(nearest, np.float32(-np.inf))
    return np.where(nearest > limits, lower, nearest).astype(np.float32)


def _label(clips: list[Clip], minutes: Minutes) -> tuple[Mask, Mask, int]:
    """Return the ictal and the background minutes to fit on, and the count of outliers."""
    ictal_s = np.zeros(len(minutes.start_s))
    for clip in clips:
        rows = minutes.segment == clip.segment
        ictal_s[rows] = MINUTE_S * clip.ictal_share(minutes.start_s[rows] - clip.onset_s, MINUTE_S)
    ictal, calm = ictal_s >= WINDOW_S / 2, ictal_s == 0
    if not calm.any():
        return ictal, calm, 0
    level = amplitudes(minutes.spectrum).mean(axis=1)
    low, high = np.percentile(level[calm], (25, 75))
    outlier = calm & (level > high + _OUTLIER_QUARTILE_RANGES * (high - low))
    return ictal, calm & ~outlier, int(outlier.sum())


def _principal_components(recordings: list[list[Clip]]) -> tuple[Projection, float]:
    """Sum the moments one recording at a time. Also return the share of variance explained."""
    count, total, products = 0, np.zeros(SPECTRUM_BINS), np.zeros((SPECTRUM_BINS, SPECTRUM_BINS))
    for clips in recordings:
        minutes = good_minutes(clips[0].signal)
        ictal, background, _ = _label(clips, minutes)
        amplitude = amplitudes(minutes.spectrum[ictal | background])
        count += len(amplitude)
        total += amplitude.sum(axis=0)
        products += amplitude.T @ amplitude
    if count < 2:
        raise UsageError("The forest needs minutes with a good channel to fit on.")
    mean = total / count
    variances, axes = np.linalg.eigh(products / count - np.outer(mean, mean))
    # An axis has no sign of its own; fixing one makes the file the same on every machine.
    first, second = (axis * np.sign(axis[np.abs(axis).argmax()]) for axis in axes.T[:-3:-1])
    projection = Projection(mean=mean.tolist(), pca0=first.tolist(), pca1=second.tolist())
    return projection, float(variances[-2:].sum() / variances.sum())
