"""The 2023 paper's random forest: six features of each minute's spectrum."""

from typing import Literal

import numpy as np
from pydantic import Field, ValidationError

from ictascan._analysis.detection.network import Network
from ictascan._base.arrays import Float32, Float64, Ints
from ictascan._base.errors import UsageError
from ictascan._base.record import Record

INPUT_NAME = "features"
FEATURES = ("PCA0", "PCA1", "Variance", "SimToMean", "SimToNeigh", "FreqDiff")
SPECTRUM_BINS = 281  # 2–30 Hz in steps of 0.1 Hz.
_LOW_BINS = 31  # 2–5 Hz.
_NEIGHBOURS = 3


class Projection(Record):
    """The forest's `frontend`: the principal components of its training spectra."""

    name: Literal["minute-spectrum"] = "minute-spectrum"
    mean: list[float] = Field(min_length=SPECTRUM_BINS, max_length=SPECTRUM_BINS)
    pca0: list[float] = Field(min_length=SPECTRUM_BINS, max_length=SPECTRUM_BINS)
    pca1: list[float] = Field(min_length=SPECTRUM_BINS, max_length=SPECTRUM_BINS)


def forest_probabilities(network: Network, spectra: Float32, segments: Ints) -> Float32:
    """Score a recording's minutes from their wavelet power and the segment that each lies in."""
    if network.card.kind != "forest":
        raise UsageError(
            "The forest method needs a model from `ictascan train --kind forest`, "
            f"but this one is of the kind {network.card.kind}."
        )
    try:
        projection = Projection.model_validate(network.card.frontend)
    except ValidationError:
        raise UsageError("This release cannot use the model's `frontend`.") from None
    if not len(spectra):
        return np.zeros(0, np.float32)
    return network.run({INPUT_NAME: forest_features(projection, spectra, segments)}).clip(0, 1)


def amplitudes(spectra: Float32) -> Float64:
    """The paper averages |W|; the root of the mean power stands in for it."""
    return np.sqrt(np.maximum(spectra, 0), dtype=np.float64)


def forest_features(projection: Projection, spectra: Float32, segments: Ints) -> Float32:
    """Return minutes by `FEATURES`, for all the minutes of one recording in time order."""
    amplitude = amplitudes(spectra)
    centred = amplitude - projection.mean
    directions = _unit_length(amplitude)
    columns = (
        centred @ projection.pca0,
        centred @ projection.pca1,
        amplitude.var(axis=1),
        directions @ _unit_length(amplitude.mean(axis=0)),
        _similarity_to_neighbours(directions, segments),
        amplitude[:, :_LOW_BINS].mean(axis=1) - amplitude[:, _LOW_BINS - 1 :].mean(axis=1),
    )
    return np.stack(columns, axis=1).astype(np.float32)


def _unit_length(vectors: Float64) -> Float64:
    lengths: Float64 = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return vectors / np.maximum(lengths, 1e-12)


def _similarity_to_neighbours(directions: Float64, segments: Ints) -> Float64:
    """No neighbour lies across a gap; a minute that has none counts as like them."""
    total, count = np.zeros(len(directions)), np.zeros(len(directions))
    for distance in range(1, _NEIGHBOURS + 1):
        joined = segments[distance:] == segments[:-distance]
        cosine = np.einsum("mf,mf->m", directions[distance:], directions[:-distance]) * joined
        for side in (slice(distance, None), slice(None, -distance)):
            total[side] += cosine
            count[side] += joined
    return np.where(count > 0, total / np.maximum(count, 1), 1.0)
