"""What the network is told of a wave's field."""

import torch

from ictascan._learning.training.compact.field import field_of


def correlations(traces, good=None):
    """Return those of the first channel, in the middle one of five seconds."""
    good = torch.ones(len(traces)) if good is None else torch.tensor(good)
    waveform = torch.stack([traces, 0 * traces], dim=1)[None]
    return field_of(waveform, good[None, :, None, None].expand(1, -1, 5, 1))[0, 0, 2] / 3 + 0.5


def waves(*hz):
    return torch.sin(2 * torch.pi * torch.tensor(hz)[:, None] * torch.arange(5 * 64) / 64)


def test_one_electrode_gives_one_mirror_and_a_field_gives_more():
    lone = waves(3, -3, 5, 7, 9)
    assert correlations(lone).round(decimals=2).tolist() == [1, 0, 0]
    assert correlations(waves(3, -3, 3, 3, 9)).round(decimals=2).tolist() == [1, 1, 1]


def test_a_channel_that_is_left_out_lends_no_field():
    found = correlations(waves(3, -3, 3, 7, 9), [1.0, 1, 0, 1, 1])
    assert found.round(decimals=2).tolist() == [1, 0, 0]


def test_too_few_channels_tell_nothing():
    assert correlations(waves(3, 3, 3)).tolist() == [0.5] * 3
