"""The network: each channel by itself, then the channels together, then a minute and a half."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from ictascan._analysis.detection.discharges import FEATURES
from ictascan._learning.training.compact.encoders import (
    ScalogramEncoder,
    WaveEncoder,
    mean_of_channels,
)
from ictascan._learning.training.compact.field import NEIGHBOURS, field_of

_WIDTH = 64
_CONTEXT_WIDTH = 32
_DROPPED_SHARE = 0.2
# With the steps in time and the encoders, these must stay within the frontend's `CONTEXT_S`.
_MEAN_SPANS_S = (7, 19, 41)
_CHANGE_SPANS_S = (3, 8, 20)

LATER_WEIGHTS = ("discharge.weight", "field.weight", "context.change.weight")
"""They start from zero, so that a network from before them can be fine-tuned."""


class _StepInTime(nn.Module):
    """Lets each second see those so far before and after it."""

    def __init__(self, width: int, distance_s: int) -> None:
        super().__init__()
        self.distance_s = distance_s
        self.norm, self.mix = nn.LayerNorm(width), nn.Linear(3 * width, width)

    def forward(self, seconds: Tensor) -> Tensor:
        normed, far = self.norm(seconds), 2 * self.distance_s
        padded = functional.pad(normed, (0, 0, self.distance_s, self.distance_s))
        mixed: Tensor = self.mix(
            torch.cat([padded[..., :-far, :], normed, padded[..., far:, :]], -1)
        )
        return seconds + 0.5 * mixed.relu()


class _Context(nn.Module):
    """Sets each second against what comes before and after it."""

    def __init__(self) -> None:
        super().__init__()
        self.narrow = nn.Linear(_WIDTH, _CONTEXT_WIDTH)
        self.mix = nn.Linear((1 + len(_MEAN_SPANS_S)) * _CONTEXT_WIDTH, _CONTEXT_WIDTH)
        self.change = nn.Linear(len(_CHANGE_SPANS_S) * _CONTEXT_WIDTH, _CONTEXT_WIDTH, bias=False)
        self.steps = nn.ModuleList(_StepInTime(_CONTEXT_WIDTH, distance) for distance in (1, 2, 4))
        self.answer = nn.Linear(_CONTEXT_WIDTH, 1)

    def forward(self, seconds: Tensor, known: Tensor) -> Tensor:
        own = self.narrow(seconds).relu() * known
        means = [_mean(own, span_s) / (_mean(known, span_s) + 1e-4) for span_s in _MEAN_SPANS_S]
        changes = torch.cat([_change(own, known, span_s) for span_s in _CHANGE_SPANS_S], -1)
        mixed = (self.mix(torch.cat([own, *means], -1)) + self.change(changes)).relu() * known
        for step in self.steps:
            mixed = step(mixed) * known
        logits: Tensor = self.answer(mixed)
        return logits


class CompactNetwork(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.scalogram, self.wave = ScalogramEncoder(), WaveEncoder()
        self.embed = nn.Linear(ScalogramEncoder.features + WaveEncoder.features + 1, _WIDTH)
        self.place = nn.Linear(3, _WIDTH, bias=False)
        self.discharge = nn.Linear(FEATURES + 1, _WIDTH, bias=False)
        self.field = nn.Linear(NEIGHBOURS, _WIDTH, bias=False)
        self.step = _StepInTime(_WIDTH, 2)
        self.own, self.others = nn.Linear(_WIDTH, _WIDTH), nn.Linear(_WIDTH, _WIDTH, bias=False)
        self.join = nn.Sequential(nn.Dropout(0.1), nn.Linear(2 * _WIDTH, _WIDTH), nn.ReLU())
        self.context = _Context()
        self.without_context = nn.Linear(_WIDTH, 1)
        for name in LATER_WEIGHTS:
            nn.init.zeros_(self.get_parameter(name))

    def forward(
        self,
        scalogram: Tensor,
        waveform: Tensor,
        background: Tensor,
        good: Tensor,
        places: Tensor,
        discharges: Tensor,
    ) -> Tensor:
        """Return scenes by seconds by two log odds: the answer, and one without the context.

        Training the second makes the lower layers tell a seizure by themselves.
        """
        scenes, channels, seconds = good.shape
        good = good[..., None]
        share = good / (good.sum(dim=1, keepdim=True) + 1e-3)
        columns = scalogram.reshape(scenes, channels, seconds, -1)
        level = columns.mean(dim=-1, keepdim=True)
        views = self.scalogram(columns, level, background, share), self.wave(waveform)
        views = self._thinned(views[0], scenes), self._thinned(views[1], scenes)
        size = (0.5 * level - 1).reshape(-1, seconds, 1).to(views[0].dtype)
        each = self.embed(torch.cat([*views, size], -1)).reshape(scenes, channels, seconds, _WIDTH)
        both = discharges[..., :1] * discharges[..., 1:2]
        each = each + self.discharge(3 * torch.cat([discharges - 0.4, both], -1))
        each = each + self.field(field_of(waveform, good))
        good, share = good.to(each.dtype), share.to(each.dtype)
        each = self.step((each + self.place(places)[:, :, None]).relu() * good)
        each = each + (self.own(each) + self.others(mean_of_channels(each, share))).relu()
        # The mean tells of a widespread seizure, and the maximum of a focal one.
        pooled = mean_of_channels(each, share)[:, 0], (each * good).amax(dim=1)
        joined = self.join(torch.cat(pooled, -1))
        return torch.cat([self.context(joined, good.amax(dim=1)), self.without_context(joined)], -1)

    def _thinned(self, view: Tensor, scenes: int) -> Tensor:
        """In training, drop features from a whole scene, so that none stands for a person."""
        if not self.training:
            return view
        kept = functional.dropout(view.new_ones(scenes, 1, view.shape[-1]), _DROPPED_SHARE)
        return view * kept.repeat_interleave(len(view) // scenes, dim=0)


def _change(seconds: Tensor, known: Tensor, span_s: int) -> Tensor:
    """Return the mean of so many seconds after each, less that of those before it.

    A mean around a second cannot tell whether a seizure lies ahead of it or behind it.
    """
    by_plane = functional.pad(torch.cat([seconds, known], -1).transpose(1, 2), (span_s, span_s))
    pooled = functional.avg_pool1d(by_plane.float(), span_s, 1).transpose(1, 2)
    means, seen = pooled[..., :-1] / (pooled[..., -1:] + 1e-4), pooled[..., -1:] > 0
    after, before = slice(span_s + 1, None), slice(None, -span_s - 1)
    return (means[:, after] - means[:, before]) * (seen[:, after] & seen[:, before])


def _mean(seconds: Tensor, span_s: int) -> Tensor:
    by_plane = seconds.transpose(1, 2).float()
    return functional.avg_pool1d(by_plane, span_s, 1, span_s // 2).transpose(1, 2)
