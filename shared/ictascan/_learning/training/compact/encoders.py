"""Convolutions along one view of each channel, which give a vector for each second.

All channels share the weights. Neighbouring values are first folded into planes, and time is the
last axis, as a CPU is slow on few planes and on short rows.
"""

import torch
from torch import Tensor, nn
from torch.nn import functional

from ictascan._analysis.detection.context_frontend import SCALOGRAM_HZ

_ROWS = len(SCALOGRAM_HZ)
_AROUND_S = 21


class ScalogramEncoder(nn.Module):
    """The scalogram against its own level, the background, the other channels and the time around.

    Against the time around, a steady rhythm vanishes and one that evolves stands out. The encoder
    pools over frequency, so a rhythm learnt at one frequency is known at others.
    """

    features = 64

    def __init__(self) -> None:
        super().__init__()
        self.lower = nn.Sequential(_layer(16, 16, (3, 3), (1, 1)), _layer(16, 32, (3, 3), (2, 1)))
        self.frequency_code = nn.Parameter(torch.zeros(32, _ROWS // 4, 1))
        self.upper = _layer(32, 32, (3, 3), (2, 1), spacing_s=2)

    def forward(self, columns: Tensor, level: Tensor, background: Tensor, share: Tensor) -> Tensor:
        """Take scenes by channels by seconds by values; `share` weighs the mean of the channels."""
        mean = mean_of_channels(columns, share)
        seconds = columns.shape[2]
        around = _running_mean(columns)
        usual = torch.cat([background, background], -1)
        planes = torch.cat(
            [columns - level, columns - usual, columns - mean, 2 * (columns - around)], -1
        )
        patches = planes.reshape(-1, seconds, 8, _ROWS // 2, 2).permute(0, 3, 1, 2, 4)
        lower = self.lower(patches.reshape(-1, _ROWS // 2, seconds, 16).permute(0, 3, 1, 2))
        upper = self._upper(lower)
        pooled: Tensor = torch.cat([upper.mean(dim=2), upper.amax(dim=2)], dim=1)
        return pooled.transpose(1, 2)

    def _upper(self, lower: Tensor) -> Tensor:
        code = self.frequency_code.to(lower.dtype)
        if self.training:
            return torch.as_tensor(self.upper(lower + code))
        # The same sum, but ONNX Runtime need not change the layout between the two convolutions.
        linear, code = self.upper[:2], code[None].expand(1, -1, -1, lower.shape[3])
        return torch.relu(linear(lower) + (linear(code) - linear(0 * code)))


class WaveEncoder(nn.Module):
    """The waveform, seen about 4 s at a time."""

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
        traces = waveform.shape[0] * waveform.shape[1]
        folded = waveform.reshape(traces, 2, -1, 4).transpose(2, 3).reshape(traces, 8, 1, -1)
        encoded: Tensor = self.layers(folded.contiguous(memory_format=torch.channels_last))
        return encoded.squeeze(2).transpose(1, 2)


def mean_of_channels(each: Tensor, share: Tensor) -> Tensor:
    """Weigh scenes by channels by seconds by values, and keep the axis of the channels."""
    weighed = each * share
    # ONNX Runtime takes ten times as long for a sum over an inner axis as for this product.
    total = weighed.new_ones(1, each.shape[1]) @ weighed.flatten(2)
    return total.reshape(each.shape[0], 1, *each.shape[2:])


def _running_mean(columns: Tensor) -> Tensor:
    by_plane = columns.flatten(0, 1)[:, None].permute(0, 3, 1, 2)
    means = functional.avg_pool2d(
        by_plane, (1, _AROUND_S), 1, (0, _AROUND_S // 2), count_include_pad=False
    )
    return means.permute(0, 2, 3, 1).reshape(columns.shape)


def _layer(
    inputs: int, outputs: int, kernel: tuple[int, int], stride: tuple[int, int], spacing_s: int = 1
) -> nn.Sequential:
    padding = (kernel[0] // 2, spacing_s * (kernel[1] // 2))
    return nn.Sequential(
        nn.Conv2d(inputs, outputs, kernel, stride, padding, (1, spacing_s), bias=False),
        nn.BatchNorm2d(outputs),
        nn.ReLU(inplace=True),
    )
