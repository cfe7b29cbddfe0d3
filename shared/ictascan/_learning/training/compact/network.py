"""Three small networks that each judge a window of any number of channels. Their mean decides."""

import torch
from torch import Tensor, nn

from ictascan._learning.training.compact.encoders import FocusEncoder, ShapeEncoder, WaveEncoder

_WIDTH = 48
# On few channels, artefacts and normal rhythms look more like seizures. This many log odds, over
# the number of channels, evens out the false events, so that one threshold serves every montage.
_FEW_CHANNELS_CAUTION = 1.0


class _Member(nn.Module):
    def __init__(self, encoder: FocusEncoder | ShapeEncoder | WaveEncoder) -> None:
        super().__init__()
        self.encoder = encoder
        self.embed = nn.Linear(encoder.features, _WIDTH)
        self.own = nn.Linear(_WIDTH, _WIDTH)
        self.others = nn.Linear(_WIDTH, _WIDTH, bias=False)
        self.head = nn.Sequential(
            nn.Dropout(0.1), nn.Linear(2 * _WIDTH, _WIDTH), nn.ReLU(), nn.Linear(_WIDTH, 1)
        )

    def forward(self, view: Tensor) -> Tensor:
        encoded = self.encoder(view).reshape(view.shape[0], view.shape[1], self.encoder.features)
        channels = self.embed(encoded).relu()
        in_context = self.own(channels) + self.others(channels.mean(dim=1, keepdim=True))
        channels = channels + in_context.relu()
        # The mean tells of a widespread seizure, and the maximum of a focal one.
        logit: Tensor = self.head(torch.cat([channels.mean(dim=1), channels.amax(dim=1)], dim=1))
        return logit


class CompactNetwork(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.focus = _Member(FocusEncoder())
        self.shape = _Member(ShapeEncoder())
        self.wave = _Member(WaveEncoder())

    def member_logits(self, scalogram: Tensor, waveform: Tensor) -> Tensor:
        """Return windows by members. Each is trained on its own loss, so their errors differ."""
        return torch.cat([self.focus(scalogram), self.shape(scalogram), self.wave(waveform)], dim=1)

    def forward(self, scalogram: Tensor, waveform: Tensor) -> Tensor:
        channels = torch.ones_like(waveform[:, :, 0, 0]).sum(dim=1)
        logits = self.member_logits(scalogram, waveform).mean(dim=1)
        return logits - _FEW_CHANNELS_CAUTION / channels
