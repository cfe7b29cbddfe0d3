"""Convolutions that turn one view of one channel into a vector. All channels share the weights.

Each takes windows by channels by the view's own axes, and returns a row for each channel of each
window. Neighbouring values are first folded into planes, as a CPU is slow on few planes.
"""

import torch
from torch import Tensor, nn

from ictascan._analysis.detection.compact_frontend import COLUMNS, SCALOGRAM_HZ, WAVEFORM_SAMPLES

_ROWS = len(SCALOGRAM_HZ)


class FocusEncoder(nn.Module):
    """Each channel's scalogram beside its difference from the mean of the channels.

    It pools over frequency, so a rhythm learnt at one frequency is known at others.
    """

    features = 96

    def __init__(self) -> None:
        super().__init__()
        self.lower = nn.Sequential(_layer(8, 16, (3, 3), (1, 1)), _layer(16, 32, (3, 3), (1, 2)))
        self.frequency_code = nn.Parameter(torch.zeros(32, _ROWS // 2, 1))
        self.upper = _layer(32, 48, (3, 3), (2, 2))

    def forward(self, scalogram: Tensor) -> Tensor:
        planes = torch.stack([scalogram, scalogram - scalogram.mean(dim=1, keepdim=True)], dim=2)
        lower = self.lower(_fold_scalogram(planes, 2))
        by_frequency = _mean_over_time(self.upper(lower + self.frequency_code.to(lower.dtype)))
        return torch.cat([by_frequency.mean(dim=1), by_frequency.amax(dim=1)], dim=1)


class ShapeEncoder(nn.Module):
    """The scalogram less the window's mean level, so that small seizures look like large ones."""

    features = 32 * _ROWS // 8

    def __init__(self) -> None:
        super().__init__()
        self.layers = nn.Sequential(
            _layer(4, 16, (3, 3), (1, 1)),
            _layer(16, 32, (3, 3), (2, 2)),
            _layer(32, 32, (3, 3), (2, 1)),
        )

    def forward(self, scalogram: Tensor) -> Tensor:
        levelled = scalogram - scalogram.mean(dim=(1, 2, 3), keepdim=True)
        return _mean_over_time(self.layers(_fold_scalogram(levelled, 1))).flatten(1)


class WaveEncoder(nn.Module):
    """The waveform, seen about 3 s at a time."""

    features = 48

    def __init__(self) -> None:
        super().__init__()
        self.layers = nn.Sequential(
            _layer(8, 16, (1, 3), (1, 1)),
            _layer(16, 32, (1, 5), (1, 2)),
            _layer(32, 32, (1, 5), (1, 2)),
            _layer(32, 32, (1, 5), (1, 2)),
            _layer(32, 48, (1, 5), (1, 2)),
        )

    def forward(self, waveform: Tensor) -> Tensor:
        steps = WAVEFORM_SAMPLES // 4
        folded = waveform.reshape(-1, 2, steps, 4).permute(0, 2, 1, 3).reshape(-1, 1, steps, 8)
        return _mean_over_time(self.layers(folded.permute(0, 3, 1, 2))).flatten(1)


def _layer(
    inputs: int, outputs: int, kernel: tuple[int, int], stride: tuple[int, int]
) -> nn.Module:
    padding = (kernel[0] // 2, kernel[1] // 2)
    return nn.Sequential(
        nn.Conv2d(inputs, outputs, kernel, stride, padding, bias=False),
        nn.BatchNorm2d(outputs),
        nn.ReLU(inplace=True),
    )


def _fold_scalogram(scalogram: Tensor, planes: int) -> Tensor:
    """Make four planes of each 2 by 2 patch, stored planes last, which PyTorch trains faster."""
    patches = scalogram.reshape(-1, planes, _ROWS // 2, 2, COLUMNS // 2, 2)
    folded = patches.permute(0, 2, 4, 1, 3, 5).reshape(-1, _ROWS // 2, COLUMNS // 2, 4 * planes)
    return folded.permute(0, 3, 1, 2)


def _mean_over_time(planes: Tensor) -> Tensor:
    """Return rows by frequencies by planes."""
    return planes.permute(0, 2, 3, 1).mean(dim=2)
