"""Curve FDP as published: Renard et al., "Estimating the Confidence of Peptide Identifications
without Decoy Databases", Analytical Chemistry, 2010.

Two and three Gaussians are fitted by EM. With means mu (two) and eta (three) in ascending order
and standard deviations tau, two are kept if mu_2 < eta_2 + 2.57 tau_2. The p-value is the upper
tail of the random component, which the paper calls the FDP. The PEP and the q-value count the
low-quality and the random component as false. A chi-squared test checks the fit.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from psmconfidence.methods.curve.interface import CurveValues, Traits
from psmconfidence.methods.curve.table import CurveTable, Thresholds
from psmconfidence.methods.curve.tails import normal_log_density, normal_tail, pearson_test
from psmconfidence.table.arrays import Floats

CENTRAL_QUANTILE = 2.57
_BINS = 400
_MAX_ITERATIONS = 1000
_TOLERANCE = 1e-9  # gain in log-likelihood per PSM
# Quantiles at which the scores are first split into components.
_STARTS = {2: [[0.5], [0.9]], 3: [[1 / 3, 2 / 3], [0.1, 0.6], [0.5, 0.9]]}


@dataclass(frozen=True)
class Gaussians:
    """Components in ascending order of their means."""

    weights: Floats
    means: Floats
    deviations: Floats
    log_likelihood: float

    def standardise(self, scores: Floats) -> Floats:
        return (np.clip(scores, -1e100, 1e100) - self.means[:, None]) / self.deviations[:, None]

    def log_densities(self, scores: Floats) -> Floats:
        scale = (np.log(self.weights) - np.log(self.deviations))[:, None]
        return scale + normal_log_density(self.standardise(scores))

    def tails(self, scores: Floats) -> Floats:
        return self.weights[:, None] * normal_tail(self.standardise(scores))


def fit_gaussians(ordered: Floats, components: int) -> Gaussians:
    """The likeliest of a few EM runs from fixed starts, on ascending scores."""
    counts, means, variances = _narrow_bins(ordered)
    # A component on a pile of equal scores would otherwise reach infinite likelihood.
    spread = np.ptp(np.quantile(ordered, [0.1, 0.9])) or ordered[-1] - ordered[0]
    variances = np.maximum(variances, (spread * 1e-3) ** 2)
    position = (np.cumsum(counts) - counts / 2) / len(ordered)
    fits = []
    for cuts in _STARTS[components]:
        member = np.searchsorted(cuts, position) == np.arange(components)[:, None]
        fits.append(_run_em(counts, means, variances, member.astype(float)))
    return max(fits, key=lambda fit: fit.log_likelihood)


def _narrow_bins(ordered: Floats) -> tuple[Floats, Floats, Floats]:
    """Count, mean and variance of bins that are narrow both in score and in rank."""
    by_rank = ordered[np.linspace(0, len(ordered) - 1, _BINS).astype(int)]
    by_score = np.linspace(ordered[0], ordered[-1], _BINS)
    starts = np.unique(np.searchsorted(ordered, np.concatenate([by_rank, by_score])))
    counts = np.diff(starts, append=len(ordered))
    means = np.add.reduceat(ordered, starts) / counts
    variances = np.add.reduceat(np.square(ordered - np.repeat(means, counts)), starts) / counts
    return counts.astype(float), means, variances


def _run_em(counts: Floats, centres: Floats, variances: Floats, shares: Floats) -> Gaussians:
    total, previous = counts.sum(), -np.inf
    for _ in range(_MAX_ITERATIONS):
        members = shares * counts + 1e-300
        sizes = members.sum(axis=1)
        members /= sizes[:, None]
        means = members @ centres
        squares = np.square(centres - means[:, None]) + variances
        spreads = (members * squares).sum(axis=1)
        logs = (np.log(sizes / total) - 0.5 * np.log(2 * np.pi * spreads))[:, None]
        logs = logs - squares / (2 * spreads[:, None])
        largest = logs.max(axis=0)
        shares = np.exp(logs - largest)
        density = shares.sum(axis=0)
        shares /= density
        likelihood = float(counts @ (largest + np.log(density)))
        if likelihood - previous < _TOLERANCE * total:
            break
        previous = likelihood
    order = np.argsort(means)
    return Gaussians(sizes[order] / total, means[order], np.sqrt(spreads[order]), likelihood)


def choose_components(two: Gaussians, three: Gaussians) -> Gaussians:
    central_reach = three.means[1] + CENTRAL_QUANTILE * three.deviations[1]
    return two if two.means[1] < central_reach else three


def chi_squared_test(ordered: Floats, mixture: Gaussians) -> dict[str, float]:
    """Pearson's test on up to 50 classes of about equal counts."""
    classes = int(np.clip(len(ordered) // 10, 2, 50))
    cuts = np.unique(np.searchsorted(ordered, ordered[:: -(-len(ordered) // classes)]))[1:]
    edges = (ordered[cuts - 1] + ordered[cuts]) / 2
    observed = np.diff(cuts, prepend=0, append=len(ordered))
    expected = -np.diff(mixture.tails(edges).sum(axis=0), prepend=1, append=0) * len(ordered)
    return pearson_test(observed.astype(float), expected, 3 * len(mixture.means) - 1)


class GaussianFit:
    """The published model, fitted to ascending scores."""

    def __init__(self, ordered: Floats) -> None:
        self.size = len(ordered)
        self.mixture = choose_components(fit_gaussians(ordered, 2), fit_gaussians(ordered, 3))
        self.names = ("low quality", "random", "correct")[-len(self.mixture.means) :]
        self.chi_squared = chi_squared_test(ordered, self.mixture)
        self.table = self._tabulate(Thresholds.of(ordered))
        self.doubts: list[str] = []
        self.finds_nothing = False

    def _tabulate(self, thresholds: Thresholds) -> CurveTable:
        mixture, scores = self.mixture, thresholds.scores
        logs = mixture.log_densities(scores)
        densities = np.exp(logs - logs.max(axis=0))
        pep = densities[:-1].sum(axis=0) / densities.sum(axis=0)
        # The wider Gaussian wins both far tails, so the raw posterior turns back there.
        turn = min(int(np.searchsorted(scores, mixture.means[-2])), len(scores) - 1)
        pep[: turn + 1] = np.maximum.accumulate(pep[turn::-1])[::-1]
        tails = mixture.tails(scores)
        values = CurveValues(
            pep=np.minimum.accumulate(pep),
            p_value=tails[-2] / mixture.weights[-2],
            q_value=thresholds.q_values(self.size * tails[:-1].sum(axis=0)),
        )
        return CurveTable(thresholds, values)

    def adjust(self, scores: Floats, traits: Traits | None) -> Floats:
        return scores

    def evaluate(self, scores: Floats) -> CurveValues:
        return self.table.evaluate(scores)

    def components(self, scores: Floats) -> dict[str, Floats]:
        return dict(zip(self.names, np.exp(self.mixture.log_densities(scores)), strict=True))

    def describe(self) -> dict[str, Any]:
        mixture = self.mixture
        rows = zip(self.names, mixture.weights, mixture.means, mixture.deviations, strict=True)
        return {
            "model": "gaussian",
            "psms": self.size,
            "false_share": float(mixture.weights[:-1].sum()),
            "components": {
                name: {"weight": float(weight), "mean": float(mean), "sd": float(deviation)}
                for name, weight, mean, deviation in rows
            },
            "log_likelihood": mixture.log_likelihood,
            "chi_squared": self.chi_squared,
        }
