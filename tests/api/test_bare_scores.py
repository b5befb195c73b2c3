"""estimate() on scores and labels alone, for which it invents the peptides."""

import numpy as np
import pytest

import psmconfidence


@pytest.mark.filterwarnings("ignore::psmconfidence.PSMConfidenceWarning")
def test_every_decoy_stays_a_decoy():
    random, count = np.random.default_rng(0), 6000
    correct = random.random(count) < 1 / 3
    is_decoy = ~correct & (random.random(count) < 0.5)
    score = random.normal(3.5 * correct)
    order = np.argsort(-score)
    rates = (np.cumsum(is_decoy[order]) + 1) / np.cumsum(~is_decoy[order])
    expected = ~is_decoy & (score >= score[order][rates <= 0.01].min())
    np.testing.assert_array_equal(psmconfidence.estimate(score, is_decoy).passes, expected)
