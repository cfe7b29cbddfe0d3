"""Small convolutional networks, one for each view of a window, whose logits are averaged."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn

_EMBEDDING = 48
Pair = tuple[int, int]


def _layer(inputs: int, outputs: int, kernel: Pair, stride: Pair) -> nn.Sequential:
    padding = (kernel[0] // 2, kernel[1] // 2)
    return nn.Sequential(
        nn.Conv2d(inputs, outputs, kernel, stride, padding, bias=False),
        nn.BatchNorm2d(outputs),
        nn.ReLU(inplace=True),
    )


class _Encoder(nn.Module):
    def __init__(self, view: str) -> None:
        super().__init__()
        self.view = view
        if view == "scalogram":
            layers = [
                _layer(4, 16, (3, 3), (1, 1)),
                _layer(16, 32, (3, 3), (2, 2)),
                _layer(32, 32, (3, 3), (2, 1)),
            ]
            self.features = 32 * 4
        elif view == "waveform":
            layers = [
                _layer(8, 16, (1, 3), (1, 1)),
                _layer(16, 32, (1, 5), (1, 2)),
                _layer(32, 32, (1, 5), (1, 2)),
                _layer(32, 32, (1, 5), (1, 2)),
                _layer(32, 48, (1, 5), (1, 2)),
            ]
            self.features = 48
        elif view == "rhythm":
            layers = [
                _layer(8, 16, (5, 1), (1, 1)),
                _layer(16, 32, (5, 1), (2, 1)),
                _layer(32, 32, (3, 3), (4, 1)),
            ]
            self.features = 32 * 4
        else:
            layers = [
                _layer(4, 16, (3, 3), (1, 1)),
                _layer(16, 32, (3, 3), (2, 1)),
                _layer(32, 32, (3, 3), (2, 2)),
            ]
            self.features = 32 * 5
        self.layers = nn.Sequential(*layers)

    def forward(self, x: Tensor) -> Tensor:
        if self.view == "scalogram":
            x = x.reshape(-1, 16, 2, 20, 2).permute(0, 2, 4, 1, 3).reshape(-1, 4, 16, 20)
        elif self.view == "waveform":
            x = x.reshape(-1, 2, 200, 4).permute(0, 1, 3, 2).reshape(-1, 8, 1, 200)
        elif self.view == "rhythm":
            x = x.reshape(-1, 4, 4, 32, 2).permute(0, 1, 4, 3, 2).reshape(-1, 8, 32, 4)
        else:
            x = x.reshape(-1, 8, 20, 4).permute(0, 3, 2, 1)
        x = self.layers(x.contiguous(memory_format=torch.channels_last))
        return x.permute(0, 2, 3, 1).mean(dim=2).flatten(1)


class _Member(nn.Module):
    def __init__(self, view: str) -> None:
        super().__init__()
        self.encoder = _Encoder(view)
        self.embed = nn.Linear(self.encoder.features, _EMBEDDING)
        self.own = nn.Linear(_EMBEDDING, _EMBEDDING)
        self.others = nn.Linear(_EMBEDDING, _EMBEDDING, bias=False)
        self.head = nn.Sequential(
            nn.Dropout(0.1),
            nn.Linear(2 * _EMBEDDING, _EMBEDDING),
            nn.ReLU(),
            nn.Linear(_EMBEDDING, 1),
        )

    def forward(self, view: Tensor) -> Tensor:
        features = self.encoder(view).reshape(view.shape[0], view.shape[1], self.encoder.features)
        channels = self.embed(features).relu()
        channels = (
            channels + (self.own(channels) + self.others(channels.mean(dim=1, keepdim=True))).relu()
        )
        logit: Tensor = self.head(torch.cat([channels.mean(dim=1), channels.amax(dim=1)], dim=1))
        return logit


class CompactNetwork(nn.Module):
    def __init__(self, views: Sequence[str]) -> None:
        super().__init__()
        self.members = nn.ModuleList(_Member(view) for view in views)

    def member_logits(self, *views: Tensor) -> Tensor:
        return torch.cat([m(view) for m, view in zip(self.members, views, strict=True)], dim=1)

    def forward(self, scalogram: Tensor, waveform: Tensor) -> Tensor:
        return self.member_logits(scalogram, waveform).mean(dim=1)
