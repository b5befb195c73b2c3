from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit

from psmconfidence.fdr.qvalues import decoy_q_values
from psmconfidence.methods.features.sources.interface import DELTA, SCORE
from psmconfidence.methods.mixtures import parametric, semiparametric, variable
from psmconfidence.methods.mixtures.mixture import Axis
from psmconfidence.methods.registry import FEATURE_METHODS, METHODS
from psmconfidence.methods.rescoring import additive, ldf
from psmconfidence.methods.rescoring.charges import common_charges
from psmconfidence.methods.rescoring.folds import cross_validated
from psmconfidence.methods.rescoring.interface import Features, Model
from support.precursors import task

QUICK_METHODS = [method for method in FEATURE_METHODS if method != "variable"]


def accepted(score, is_decoy, fdr):
    return ~is_decoy & (decoy_q_values(score[~is_decoy], score[is_decoy]).at(score) <= fdr)


@pytest.mark.parametrize("method", QUICK_METHODS)
def test_the_gain_is_real_when_peptides_repeat_and_most_features_are_noise(method):
    found, raw = [], 0
    for seed in range(6):
        given, correct = task(6000, seed=seed, repeats=3, useless=12)
        found.append(
            correct[accepted(METHODS[method].load().rescore(given).score, given.is_decoy, 0.05)]
        )
        raw += accepted(given.features.column(SCORE), given.is_decoy, 0.05).sum()
    found = np.concatenate(found)
    assert len(found) > 1.05 * raw
    assert 1 - found.mean() == pytest.approx(0.05, abs=0.015)


def test_a_learner_that_knows_its_training_set_by_heart_gains_nothing():
    def memorise(features, is_decoy, _):
        def score(hits):
            distances = np.abs(hits.values[:, None] - features.values).sum(axis=2)
            return 1.0 * ~is_decoy[distances.argmin(axis=1)] - distances.min(axis=1)

        return Model(score, {})

    given, _ = task(1500, correct=0, repeats=5)
    assert accepted(cross_validated(given, memorise).score, given.is_decoy, 0.05).sum() < 50
    rows = np.arange(1500, dtype=np.uint64)
    ungrouped = cross_validated(replace(given, peptide=rows, group=rows), memorise)
    assert accepted(ungrouped.score, given.is_decoy, 0.05).sum() > 500


@pytest.mark.parametrize("module", [parametric, semiparametric, variable, additive])
def test_scores_are_the_log_odds_of_being_correct(module):
    given, _ = task(4000, seed=1)
    new, correct = task(20_000, seed=2)
    model = module.learn(given.features, given.is_decoy, 0.01)
    chance, correct = expit(model.score(new.features))[~new.is_decoy], correct[~new.is_decoy]
    for low, high in ((0, 0.1), (0.1, 0.9), (0.9, 1)):
        rows = (chance >= low) & (chance <= high)
        assert chance[rows].mean() == pytest.approx(
            correct[rows].mean(), abs=0.1 if low == 0.1 else 0.02
        )
    assert not model.warnings


@pytest.mark.parametrize("null", ["gamma", "gumbel"])
def test_the_parametric_model_needs_no_decoys(null):
    random = np.random.default_rng(0)
    false = random.gamma(2, 0.6, 7000) if null == "gamma" else random.gumbel(1, 0.6, 7000)
    score = np.append(false, random.normal(6, 1.2, 3000))
    features = Features((SCORE,), score[:, None], np.full(len(score), 2))
    found = parametric.learn(features, np.zeros(len(score), bool), 0.01).parameters
    assert found["null"] == null
    assert (found["correct_share"], found["correct_mean"]) == pytest.approx((0.3, 6), rel=0.04)


def test_the_bandwidth_is_near_the_best_one_for_a_normal_density():
    values = np.random.default_rng(0).normal(size=3000)
    axis = Axis.over(SCORE, values, 400)
    width = semiparametric.bandwidth(axis, np.ones(3000)) * (axis.points[1] - axis.points[0])
    assert width == pytest.approx(stats.gaussian_kde(values, "silverman").factor, rel=0.5)


def test_ldf_finds_the_best_boundary():
    """Between two round Gaussians, it is at right angles to the line that joins them."""
    random = np.random.default_rng(0)
    kind = random.integers(3, size=60_000)
    values = random.normal(size=(len(kind), 2)) + np.outer(kind == 2, [3, 1.5])
    found = ldf.learn(Features((SCORE, DELTA), values, kind * 0), kind == 0, 0.01).parameters
    assert found["delta_weight"] == pytest.approx(0.5, abs=0.15)


def test_rare_charges_get_no_model_of_their_own():
    charge = np.repeat([1, 2, 3, 4], [50, 2000, 1000, 200])
    is_decoy = np.arange(len(charge)) % 3 == 0
    assert common_charges(charge, is_decoy).tolist() == [2, 3]
    assert common_charges(charge[::20], is_decoy[::20]).tolist() == [2]


def test_a_sampler_that_has_not_converged_says_so(monkeypatch):
    monkeypatch.setattr(variable, "_SWEEPS", (8,))
    given, _ = task(2000)
    model = variable.learn(given.features, given.is_decoy, 0.01)
    assert model.parameters["r_hat"] > 1.1
    assert "not converged" in model.warnings[0]
