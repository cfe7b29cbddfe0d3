"""ResNet-18 (He and others, 2016) with an input plane for each channel and one output."""

from torch import Tensor, nn

_WIDTHS = (64, 128, 256, 512)


class _Block(nn.Module):
    def __init__(self, planes_in: int, planes_out: int) -> None:
        super().__init__()
        stride = planes_out // planes_in
        self.residual = nn.Sequential(
            *_convolution(planes_in, planes_out, 3, stride),
            nn.ReLU(),
            *_convolution(planes_out, planes_out, 3, 1),
        )
        self.shortcut = nn.Sequential(
            *(_convolution(planes_in, planes_out, 1, stride) if stride > 1 else [nn.Identity()])
        )

    def forward(self, planes: Tensor) -> Tensor:
        summed: Tensor = self.residual(planes) + self.shortcut(planes)
        return summed.relu()


class ResNet18(nn.Module):
    def __init__(self, channels: int) -> None:
        super().__init__()
        layers = [*_convolution(channels, _WIDTHS[0], 7, 2), nn.ReLU(), nn.MaxPool2d(3, 2, 1)]
        for before, width in zip((_WIDTHS[0], *_WIDTHS), _WIDTHS, strict=False):
            layers += [_Block(before, width), _Block(width, width)]
        self.body = nn.Sequential(*layers)
        self.head = nn.Linear(_WIDTHS[-1], 1)

    def forward(self, log_power: Tensor) -> Tensor:
        logits: Tensor = self.head(self.body(log_power).mean(dim=(2, 3)))
        return logits[:, 0]


def _convolution(planes_in: int, planes_out: int, size: int, stride: int) -> list[nn.Module]:
    convolution = nn.Conv2d(planes_in, planes_out, size, stride, size // 2, bias=False)
    nn.init.kaiming_normal_(convolution.weight, mode="fan_out", nonlinearity="relu")
    return [convolution, nn.BatchNorm2d(planes_out)]
