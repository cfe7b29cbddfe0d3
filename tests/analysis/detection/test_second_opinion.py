"""When the peers of the first network are asked, and what becomes of their answer."""

import numpy as np
import pytest

from ictascan._analysis.detection.context_frontend import CONTEXT_S, context_inputs, cut
from ictascan._analysis.detection.network import Network
from ictascan._analysis.detection.second_opinion import with_second_opinion
from ictascan._analysis.models import read_model

SECONDS, QUIET = 600, -4


def decided(own, mean, wanted=slice(None)):
    """Return the log odds, and the stretches that the peers were shown."""
    asked, mask = [], np.zeros(SECONDS, bool)
    mask[wanted] = True

    def mean_of_all(seconds):
        asked.append((seconds.start, seconds.stop))
        return np.full((2, seconds.stop - seconds.start), mean, np.float32)

    return with_second_opinion(own, mask, mean_of_all), asked


def answers(evolving=QUIET, steady=QUIET, seconds=slice(200, 260)):
    own = np.full((2, SECONDS), QUIET, np.float32)
    own[:, seconds] = [[evolving], [steady]]
    return own


def test_quiet_signal_and_a_moment_of_steady_rhythm_cost_nothing():
    own = answers(steady=3, seconds=slice(200, 203))
    log_odds, asked = decided(own, 5)
    assert asked == [] and np.array_equal(log_odds, own)


@pytest.mark.parametrize("mean", [-2, 4])
def test_a_suspected_seizure_gets_the_mean_of_all_which_see_its_whole_context(mean):
    log_odds, asked = decided(answers(evolving=2), mean)
    assert asked == [(200 - CONTEXT_S, 260 + CONTEXT_S)]
    assert np.array_equal(log_odds, answers(mean, mean))


def test_the_peers_can_lift_a_faint_pattern_that_holds():
    log_odds, _ = decided(answers(steady=0), 2)
    assert log_odds[1, 215:245] == pytest.approx(2)


def test_no_score_jumps_where_the_peers_begin_to_count():
    own = np.vstack([np.linspace(-3, 3, SECONDS), np.full(SECONDS, QUIET)]).astype(np.float32)
    log_odds, _ = decided(own, 3)
    assert np.abs(np.diff(log_odds[0])).max() < 0.05


def test_the_margins_of_a_piece_are_not_scored_again():
    assert decided(answers(evolving=2), 0, wanted=slice(300, None))[1] == []


def test_the_shipped_peers_differ_and_answer_the_same_on_a_cut_as_on_the_whole():
    rng = np.random.default_rng(0)
    inputs = context_inputs(
        rng.normal(0, 20, (4, 200 * 128)).astype(np.float32),
        rng.random((4, 200)) < 0.9,
        rng.normal(size=(4, 200, 32)).astype(np.float32),
        rng.random((4, 3), np.float32),
    )
    first, part = Network(read_model(None)), cut(inputs, slice(90 - CONTEXT_S, 100 + CONTEXT_S))

    def run(network, arrays):
        return network.run({name: array[None] for name, array in arrays.items()}).reshape(-1, 2)

    assert len(first.peers) == 2
    for peer in first.peers:
        whole = run(peer, inputs)[90:100]
        assert run(peer, part)[CONTEXT_S:-CONTEXT_S] == pytest.approx(whole, abs=1e-4)
        assert whole != pytest.approx(run(first, inputs)[90:100], abs=0.01)
