"""Finding the background that the network takes for a seizure, and real artefacts."""

from collections.abc import Sequence

import numpy as np
import torch

from ictascan._analysis.detection import context_frontend as frontend
from ictascan._analysis.detection.discharges import SPIKE_AND_WAVE_LEVEL, discharge_level
from ictascan._analysis.detection.events import widened
from ictascan._base.arrays import RATE_HZ, WINDOW_S, Float32, Mask
from ictascan._learning.training.compact.network import CompactNetwork
from ictascan._learning.training.compact.sampling import Region, Source, regions

_PIECE_S = 600
_ERROR_LOGIT = -1.0
_ARTEFACT_RATIO = 5


def mine(
    network: CompactNetwork, sources: Sequence[Source], most_s: int, rng: np.random.Generator
) -> tuple[list[Region], list[Region]]:
    """Return the errors and the artefacts in a random sample of about `most_s` seconds."""
    pieces = [
        (source, start_s, min(start_s + _PIECE_S, source.seconds))
        for source in sources
        for start_s in range(0, source.seconds - WINDOW_S + 1, _PIECE_S)
        if not source.ictal[start_s : start_s + _PIECE_S].all()
    ]
    errors, artefacts = [], []
    for number in rng.permutation(len(pieces)):
        source, start_s, stop_s = pieces[number]
        signal_uv, good = source.read(start_s, stop_s, referential=False)
        inputs = _inputs(signal_uv, good, source.clip.channels)
        with torch.no_grad():
            answers = network(*(torch.from_numpy(array[None]) for array in inputs.values()))
        logits = answers[0, :, 0].float().numpy()
        size_uv = np.abs(signal_uv).reshape(len(signal_uv), -1, RATE_HZ).mean(axis=2)
        large = good & (size_uv > _ARTEFACT_RATIO * np.median(size_uv, axis=1, keepdims=True))
        trusted = ~_like_an_absence(discharge_level(inputs["discharges"], good))
        errors += _around(source, start_s, trusted & (logits > _ERROR_LOGIT), reach_s=3)
        artefacts += _around(source, start_s, trusted & large.any(axis=0), reach_s=1)
        if (most_s := most_s - (stop_s - start_s)) <= 0:
            break
    return errors, artefacts


def _inputs(signal_uv: Float32, good: Mask, names: list[str]) -> dict[str, Float32]:
    spectra = frontend.block_spectra(signal_uv)
    usual = frontend.usual_spectrum(spectra, good[:, ::WINDOW_S][:, : spectra.shape[1]])
    return frontend.context_inputs(signal_uv, good, usual[:, None], frontend.places_of(names))


def _like_an_absence(level: Float32) -> Mask:
    """Bursts of spike-and-wave often go unmarked, and must not be learnt as errors."""
    return widened(level > SPIKE_AND_WAVE_LEVEL, 4)


def _around(source: Source, start_s: int, marked: Mask, reach_s: int) -> list[Region]:
    chosen = np.zeros(source.seconds, bool)
    chosen[start_s : start_s + len(marked)] = widened(marked, reach_s)
    return regions(source, chosen & (source.ictal == 0))
