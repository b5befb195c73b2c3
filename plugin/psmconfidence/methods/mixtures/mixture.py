"""The two-class mixture that Choi's three models share.

    P(correct | x) = pi1 f1(x) / (pi0 f0(x) + pi1 f1(x)),    f_k(x) = prod_j f_kj(x_j)

The features are the score, the mass error, the enzymatic termini (NTT), the missed cleavages (NMC)
and the isotope error, independent within each class (Choi et al. 2008, J Proteome Res 7:286, eqs.
1, 2 and 6). Each is counted on a grid, so a step costs the same whatever estimates the densities.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit

from psmconfidence.methods.features.sources.interface import (
    ISOTOPE,
    MISSED_CLEAVAGES,
    SCORE,
    TERMINI,
)
from psmconfidence.methods.rescoring.interface import Features, Model
from psmconfidence.table.arrays import Bools, Floats, Ints

# The chance of each grid point among false and among correct matches.
Densities = tuple[Floats, Floats]
# Takes the weight of each PSM in the false and in the correct class.
Estimator = Callable[[Floats, Floats], Densities]

_MAX_STEPS, _TOLERANCE = 100, 1e-3
_MOST_CATEGORIES = 9
_TIE_SLOPE = 1e-3


@dataclass(frozen=True)
class Axis:
    name: str
    points: Floats  # evenly spaced
    index: Ints  # the nearest point of each training PSM

    @staticmethod
    def over(name: str, values: Floats, size: int) -> "Axis":
        low, high = values.min(), values.max()
        points = np.linspace(
            low, high if high - low > 1e-9 * abs(low) else low + 1 + abs(low), size
        )
        return Axis(name, points, np.rint((values - low) / (points[1] - low)).astype(np.int64))

    def counts(self, weights: Floats | Bools) -> Floats:
        return np.bincount(self.index, weights, len(self.points)).astype(float)


@dataclass(frozen=True)
class Mixture:
    """The first axis is the score's."""

    axes: Sequence[Axis]
    densities: Sequence[Densities]
    correct_share: float  # pi1, among targets

    def joint(self) -> Densities:
        """pi0 f0 and pi1 f1 of each training PSM."""
        false = np.full(len(self.axes[0].index), 1 - self.correct_share)
        correct = np.full(len(false), self.correct_share)
        for axis, (f0, f1) in zip(self.axes, self.densities, strict=True):
            false *= f0[axis.index]
            correct *= f1[axis.index]
        return false, correct

    def chances(self) -> Floats:
        false, correct = self.joint()
        return correct / (false + correct)

    def log_likelihood(self, is_decoy: Bools) -> float:
        false, correct = self.joint()
        either = np.where(is_decoy, false / (1 - self.correct_share), false + correct)
        return float(np.log(either).sum())

    def as_model(self, is_decoy: Bools, **parameters: Any) -> Model:
        """It scores by the log odds of being correct."""
        ratios = [np.log(f1 / f0) for f0, f1 in self.densities]
        points, null = self.axes[0].points, self.densities[0][0]
        ratios[0] = _rising(ratios[0], int(np.argmax(null)))
        spread = np.sqrt(null @ (points - null @ points) ** 2)
        best_decoy = points[self.axes[0].index[is_decoy].max()] if is_decoy.any() else np.inf
        prior = np.log(self.correct_share / (1 - self.correct_share))

        def score(hits: Features) -> Floats:
            own = hits.column(self.axes[0].name)
            # Past the best decoy the null density is unknown, but surely goes on falling.
            log_odds = (_TIE_SLOPE * (own - points[0]) + np.maximum(own - best_decoy, 0)) / spread
            for axis, ratio in zip(self.axes, ratios, strict=True):
                log_odds += np.interp(hits.column(axis.name), axis.points, ratio)
            return prior + log_odds

        return Model(score, {"correct_share": self.correct_share, **parameters})


def discrete_axes(features: Features) -> list[Axis]:
    axes = []
    for name in features.present(TERMINI, MISSED_CLEAVAGES, ISOTOPE):
        values = np.rint(features.column(name)).clip(-_MOST_CATEGORIES, _MOST_CATEGORIES)
        axes.append(Axis.over(name, values, max(int(np.ptp(values)) + 1, 2)))
    return axes


def score_axis(features: Features, size: int) -> Axis:
    return Axis.over(SCORE, features.column(SCORE), size)


def shares(counts: Floats, prior: float = 1.0) -> Floats:
    """`prior` PSMs are spread over the grid, so that no value is impossible."""
    return (counts + prior / len(counts)) / (counts.sum() + prior)


def multinomial(axis: Axis) -> Estimator:
    def estimate(false: Floats, correct: Floats) -> Densities:
        # The prior is the same for both classes, so a rare value speaks for neither.
        pooled = shares(axis.counts(false + correct)) * len(axis.points)
        f0, f1 = (axis.counts(weights) + pooled for weights in (false, correct))
        return f0 / f0.sum(), f1 / f1.sum()

    return estimate


def fit_by_em(
    axes: Sequence[Axis],
    estimators: Sequence[Estimator],
    start: Floats,
    is_decoy: Bools,
    null_from_decoys: bool,
) -> Mixture:
    """`start` is each PSM's chance of being correct; one that starts at 0 stays there."""
    chances, targets = start, int((~is_decoy).sum())
    for _ in range(_MAX_STEPS):
        false = is_decoy.astype(float) if null_from_decoys else 1 - chances
        densities = [estimate(false, chances) for estimate in estimators]
        mixture = Mixture(axes, densities, float((chances.sum() + 0.5) / (targets + 1)))
        previous, chances = chances, np.where(start > 0, mixture.chances(), 0.0)
        if np.abs(chances - previous).max() < _TOLERANCE:
            break
    return mixture


def pep_of(log_odds: Floats) -> Floats:
    return np.asarray(expit(-log_odds))


def _rising(ratio: Floats, mode: int) -> Floats:
    """Tails of different shapes cross, but a better score never speaks against a match."""
    below = np.minimum.accumulate(ratio[mode::-1])[:0:-1]
    return np.append(below, np.maximum.accumulate(ratio[mode:]))
