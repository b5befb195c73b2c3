"""Fit the odds that a target is correct to the target and decoy labels.

With c false targets for each decoy, and exp(g(x)) correct matches for each decoy at features x,

    P(decoy | x) = 1 / (1 + c + exp(g(x)))

This is the likelihood of the labels as they are, so no targets have to be picked as correct and
every PSM informs the fit. g is linear in a design matrix, and the likelihood is maximised with a
ridge penalty by Fisher scoring.
"""

from dataclasses import dataclass

import numpy as np

from psmconfidence.methods.features.sources.interface import SCORE
from psmconfidence.methods.rescoring.interface import Features, spread_of
from psmconfidence.table.arrays import Bools, Floats

# Prior precisions, for standardised features. The score is known to matter.
_INTERCEPT_RIDGE, _SCORE_RIDGE, _FEATURE_RIDGE = 0.01, 0.1, 5.0
_MAX_STEPS, _MAX_HALVINGS = 40, 20
_ENOUGH_GAIN = 0.05  # in log likelihood


@dataclass(frozen=True)
class LinearFit:
    names: tuple[str, ...]
    centre: Floats
    spread: Floats
    ratio: float  # c
    ridge: Floats
    weights: Floats  # the intercept first

    def standard(self, hits: Features) -> Floats:
        return (hits.values - self.centre) / self.spread

    def log_odds(self, hits: Features) -> Floats:
        return self.weights[0] + self.standard(hits) @ self.weights[1:]

    def describe(self) -> dict[str, object]:
        weights = dict(zip(self.names, self.weights[1:].round(3).tolist(), strict=True))
        return {"false_targets_per_decoy": self.ratio, "linear_weights": weights}


def fit_linear(features: Features, is_decoy: Bools) -> LinearFit:
    centre, spread = features.values.mean(axis=0), spread_of(features.values)
    design = np.column_stack([np.ones(len(features)), (features.values - centre) / spread])
    at_score = 1 + features.names.index(SCORE)
    ratio = _false_targets_per_decoy(design[:, at_score], is_decoy)
    ridge = np.full(design.shape[1], _FEATURE_RIDGE)
    ridge[[0, at_score]] = _INTERCEPT_RIDGE, _SCORE_RIDGE
    start, decoy_scores = np.zeros(len(ridge)), design[is_decoy, at_score]
    start[at_score] = 1 / max(decoy_scores.std(), 0.05)
    start[0] = -start[at_score] * np.quantile(decoy_scores, 0.9)
    weights = maximise(design, is_decoy, ratio, ridge, start, features.weight)
    return LinearFit(features.names, centre, spread, ratio, ridge, weights)


def information(log_odds: Floats, ratio: float) -> Floats:
    """Fisher's, of each label about its g."""
    odds = np.exp(log_odds.clip(-30, 30))
    return (odds / (1 + ratio + odds)) ** 2 / (ratio + odds)


def maximise(
    design: Floats,
    is_decoy: Bools,
    ratio: float,
    ridge: Floats,
    start: Floats,
    weight: Floats | None,
) -> Floats:
    share = 1.0 if weight is None else weight  # of each row

    def loss(log_odds: Floats, weights: Floats) -> float:
        odds = np.exp(np.minimum(log_odds, 100))
        misfit = (share * np.log1p(np.where(is_decoy, ratio + odds, 1 / (ratio + odds)))).sum()
        return float(misfit + ridge @ weights**2 / 2)

    weights, log_odds = start, design @ start
    current = loss(log_odds, weights)
    for _ in range(_MAX_STEPS):
        odds = np.exp(np.minimum(log_odds, 100))
        slope = share * odds / (1 + ratio + odds) * np.where(is_decoy, 1, -1 / (ratio + odds))
        gradient = slope @ design + ridge * weights
        # Most PSMs are plainly right or wrong and add nothing to the curvature.
        curvature = share * information(log_odds, ratio)
        rows = np.flatnonzero(curvature > 1e-4)
        # Single precision halves the time, and only the step's direction depends on it.
        scaled = design[rows].astype(np.float32)
        scaled *= np.sqrt(curvature[rows, None], dtype=np.float32)
        step = np.linalg.solve(scaled.T @ scaled + np.diag(ridge), gradient)
        change = design @ step
        for _ in range(_MAX_HALVINGS):
            if (trial := loss(log_odds - change, weights - step)) < current:
                break
            step, change = step / 2, change / 2
        else:
            break
        weights, log_odds, gain, current = weights - step, log_odds - change, current - trial, trial
        if gain < _ENOUGH_GAIN:
            break
    return weights


def _false_targets_per_decoy(score: Floats, is_decoy: Bools) -> float:
    """One, unless the worst scores clearly say otherwise."""
    worst = is_decoy[score <= np.quantile(score[is_decoy], 0.3)]
    if abs(worst.mean() - 0.5) < 0.05 + 1.5 / np.sqrt(len(worst)):
        return 1.0
    return float(((~worst).sum() + 1) / (worst.sum() + 1))
