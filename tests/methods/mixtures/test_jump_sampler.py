import numpy as np
import pytest

from psmconfidence.methods.mixtures.jump_sampler import MOST_COMPONENTS, JumpSampler
from psmconfidence.methods.mixtures.variable import scale_reduction

BINS = 128


def draws(sampler, counts, sweeps):
    found = []
    for _ in range(sweeps):
        sampler.sweep(counts)
        found.append(sampler.components)
    return found[sweeps // 5 :]


@pytest.mark.parametrize(
    "means", [[0.5], [0.3, 0.6], [0.2, 0.45, 0.8], [0.15, 0.3, 0.5, 0.7, 0.85]], ids=len
)
@pytest.mark.parametrize("start", [1, 8])
def test_it_recovers_the_number_of_components(means, start):
    random = np.random.default_rng(1)
    counts = np.histogram(random.normal(random.choice(means, 2000), 0.04), BINS, (0, 1))[0]
    found = draws(JumpSampler(BINS, start, random), counts.astype(float), 1000)
    assert np.bincount([len(draw) for draw in found]).argmax() == len(means)
    right = np.array([draw for draw in found if len(draw) == len(means)]).mean(axis=0)
    assert right[:, 1] == pytest.approx(means, abs=0.01)
    assert np.sqrt(right[:, 2]) == pytest.approx(0.04, abs=0.006)


def test_it_returns_the_prior_without_data():
    found = draws(JumpSampler(4, 1, np.random.default_rng(2)), np.zeros(4), 25_000)
    shares = np.bincount([len(draw) for draw in found])[1:] / len(found)
    assert shares == pytest.approx(np.full(MOST_COMPONENTS, 1 / MOST_COMPONENTS), abs=0.025)
    _, mean, variance = np.concatenate(found).T
    assert (mean.mean(), mean.std()) == pytest.approx((0.5, 1), abs=0.02)
    assert np.mean(1 / variance) == pytest.approx(2 / 0.005, rel=0.02)


def test_splits_and_merges_alone_keep_the_prior(monkeypatch):
    """Births and deaths are accepted so often that they would hide a wrong Jacobian."""
    monkeypatch.setattr(JumpSampler, "_birth", lambda _: None)
    monkeypatch.setattr(JumpSampler, "_death", lambda _: None)
    monkeypatch.setattr("psmconfidence.methods.mixtures.jump_sampler.MOST_COMPONENTS", 3)
    monkeypatch.setattr("psmconfidence.methods.mixtures.jump_sampler._PRIOR_VARIANCE", 0.004)
    found = draws(JumpSampler(4, 1, np.random.default_rng(3)), np.zeros(4), 20_000)
    shares = np.bincount([len(draw) for draw in found])[1:] / len(found)
    assert shares == pytest.approx([1 / 3] * 3, abs=0.03)


def test_chains_that_disagree_or_drift_are_noticed():
    traces = np.random.default_rng(4).normal(size=(2, 400, 2))
    assert scale_reduction(traces) < 1.02
    assert scale_reduction(traces + np.array([0, 2])[:, None, None]) > 1.3
    assert scale_reduction(traces + np.linspace(0, 4, 400)[:, None]) > 1.15
