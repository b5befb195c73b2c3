import subprocess

import numpy as np
import pytest
from scipy import stats

from psmconfidence.methods.curve.fit import fit_curve
from psmconfidence.methods.curve.gaussian import Gaussians, choose_components, fit_gaussians
from psmconfidence.methods.curve.interface import CurveData
from psmconfidence.methods.curve.tails import chi_squared_tail, normal_tail
from support.mixtures import simulate, true_fdr

# Weights, means and standard deviations.
TWO = np.array([[0.6, 0.4], [10.0, 40.0], [4.0, 10.0]])
THREE = np.array([[0.2, 0.5, 0.3], [2.0, 15.0, 50.0], [1.5, 4.0, 10.0]])

MIXTOOLS = """
suppressMessages(library(mixtools))
x <- scan(commandArgs(TRUE)[1], quiet = TRUE)
k <- as.integer(commandArgs(TRUE)[2])
invisible(capture.output(fit <- normalmixEM(
  x, lambda = rep(1 / k, k), mu = quantile(x, (1:k - 0.5) / k), sigma = rep(sd(x) / k, k))))
o <- order(fit$mu)
cat(fit$lambda[o], fit$mu[o], fit$sigma[o])
"""


def draw(truth, size=6000):
    random = np.random.default_rng(5)
    component = random.choice(truth.shape[1], size, p=truth[0])
    return np.sort(random.normal(truth[1][component], truth[2][component]))


def parameters(mixture):
    return np.array([mixture.weights, mixture.means, mixture.deviations])


@pytest.mark.parametrize("truth", [TWO, THREE])
def test_recovers_the_components_and_their_number(truth):
    fit = fit_curve(CurveData(draw(truth, 20000)), "gaussian")
    assert parameters(fit.mixture) == pytest.approx(truth, rel=0.04)
    assert fit.describe()["chi_squared"]["p_value"] > 0.01


@pytest.mark.parametrize(
    ("scores", "components"),
    [(draw(TWO), 2), (draw(THREE), 3), (np.sort(simulate("ion score")[0].scores), 2)],
)
def test_agrees_with_mixtools(scores, components, need, tmp_path):
    np.savetxt(tmp_path / "scores.txt", scores)
    (tmp_path / "fit.R").write_text(MIXTOOLS)
    command = [need("Rscript"), "fit.R", "scores.txt", str(components)]
    printed = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    expected = np.array(printed.stdout.split(), float).reshape(3, components)
    assert parameters(fit_gaussians(scores, components)) == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize(("upper_mean", "chosen"), [(12.56, 2), (12.58, 3)])
def test_two_components_are_kept_within_2_57_deviations_of_the_central_one(upper_mean, chosen):
    two = Gaussians(np.full(2, 1 / 2), np.array([0, upper_mean]), np.ones(2), 0.0)
    three = Gaussians(np.full(3, 1 / 3), np.array([0.0, 10, 20]), np.array([3.0, 1, 3]), 0.0)
    assert len(choose_components(two, three).means) == chosen


def test_values_follow_their_definitions_with_two_false_components():
    scores = draw(THREE)
    fit = fit_curve(CurveData(scores), "gaussian")
    weights, means, deviations = parameters(fit.mixture)[..., None]
    tails = weights * stats.norm.sf(scores, means, deviations)
    densities = weights * stats.norm.pdf(scores, means, deviations)
    fdr = len(scores) * tails[:2].sum(axis=0) / np.arange(len(scores), 0, -1)
    values, upper = fit.evaluate(scores), scores > means[1]
    assert values.p_value == pytest.approx(tails[1] / weights[1], rel=1e-4)
    assert values.q_value == pytest.approx(np.minimum.accumulate(fdr), rel=1e-4)
    assert values.pep[upper] == pytest.approx(1 - (densities[2] / densities.sum(axis=0))[upper])


def test_gaussian_scores_are_calibrated_and_trusted():
    data, correct = simulate("gaussian", 20000)
    fit = fit_curve(data, "gaussian")
    assert true_fdr(fit, data, correct, 0.01) == pytest.approx(0.01, abs=0.003)
    assert fit.doubts == []


def test_a_heavier_tail_is_rejected_and_doubted():
    data, correct = simulate("ion score", 20000, correct_share=0.2)
    fit = fit_curve(data, "gaussian")
    assert true_fdr(fit, data, correct, 0.01) > 0.02
    assert fit.describe()["chi_squared"]["p_value"] < 1e-6
    assert fit.doubts[0].startswith("Models disagree")


def test_tails_agree_with_scipy():
    z = np.linspace(-12, 30, 997)
    assert normal_tail(z) == pytest.approx(stats.norm.sf(z), rel=1e-5, abs=0)
    for degrees in (1, 2, 7, 44):
        for statistic in (0, 0.3, 9, 60, 900):
            expected = stats.chi2.sf(statistic, degrees)
            assert chi_squared_tail(statistic, degrees) == pytest.approx(expected, abs=0, rel=1e-9)
