"""Where are the network's log odds lowered?"""

import numpy as np
import pytest

from ictascan._analysis.detection.caution import caution_log_odds
from ictascan._analysis.detection.model_card import EventRule

RULE = EventRule(threshold=0.8, huge_signal_caution=1.5)


def caution(height_uv, rule=RULE, counted=True):
    """One of four channels swings so high from the 30th second to the 60th."""
    signal_uv, good = np.zeros((4, 90 * 128), np.float32), np.ones((4, 90), bool)
    signal_uv[0, 30 * 128 : 60 * 128 : 64], good[0] = -height_uv, counted
    return caution_log_odds(signal_uv, good, rule)


def test_under_millivolts_but_not_before_or_after_them():
    assert caution(3000)[[20, 30, 45, 70]] == pytest.approx([0, 0.8, 1.5, 0])


def test_not_under_the_largest_spike_and_wave():
    assert not caution(1200).any()


def test_not_for_a_channel_that_is_left_out():
    assert not caution(3000, counted=False).any()


def test_an_older_model_keeps_its_caution_on_few_channels_alone():
    assert caution(3000, EventRule(threshold=0.6, few_channels_caution=1)) == pytest.approx(0.25)
