"""How far each channel's wave is shared by others. A seizure has a field on the head."""

from torch import Tensor
from torch.nn import functional

from ictascan._analysis.detection.context_frontend import WAVEFORM_RATE_HZ

NEIGHBOURS = 3
"""A fault at one electrode shows in two derivations at most, so the second and third tell."""


def field_of(waveform: Tensor, good: Tensor) -> Tensor:
    """Return each channel's highest correlations over 3 s, centred; 0 among too few channels."""
    scenes, channels, seconds, _ = good.shape
    traces = waveform[:, :, 0].reshape(scenes, channels, seconds, WAVEFORM_RATE_HZ) * good
    traces = traces.transpose(1, 2)
    products = _over_three_seconds((traces @ traces.transpose(2, 3)).float())
    scale = (_over_three_seconds(traces.square().sum(-1, keepdim=True)) + 1e-2).rsqrt()
    correlations = (products * scale * scale.transpose(2, 3)).abs()
    # The highest is with itself.
    highest = functional.pad(correlations, (0, NEIGHBOURS)).topk(NEIGHBOURS + 1).values[..., 1:]
    return 3 * (highest.transpose(1, 2) - 0.5) * (good.sum(dim=1, keepdim=True) > NEIGHBOURS)


def _over_three_seconds(by_second: Tensor) -> Tensor:
    padded = functional.pad(by_second, (0, 0, 0, 0, 1, 1))
    return padded[:, :-2] + padded[:, 1:-1] + padded[:, 2:]
