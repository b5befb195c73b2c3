import numpy as np
import pytest

from psmconfidence.fdr.decoy_tail import tail_start, unseen_false


@pytest.mark.parametrize("draw", ["exponential", "gumbel", "normal"])
@pytest.mark.parametrize("count", [6, 300])
def test_false_targets_pass_no_more_often_than_the_tail_says(draw, count):
    random, passing = np.random.default_rng(0), []
    for _ in range(2000):
        decoys, targets = getattr(random, draw)(size=(2, count))
        start = tail_start(decoys)
        passing.append((unseen_false(targets - start, decoys - start) <= 0.1).sum())
    assert np.mean(passing) <= 0.1


def test_without_decoys_one_false_entry_is_assumed():
    none = np.zeros(0)
    assert unseen_false(np.array([1e9]) - tail_start(none), none).tolist() == [1]
