"""A smooth posterior error probability from decoys.

At any score, decoys and false targets are equally many (the target-decoy assumption), so

    PEP(s) = min(1, weight * P(decoy | s) / P(target | s))
    log-odds of a decoy = a - sum_k b_k ramp_k(s),  b_k > 0

s is the score on the scale of order.py, so that its units do not matter. The ramps join at
quantiles of the decoys, so the log-odds are piecewise linear, fall strictly, and go on falling past
the best decoy. The fit is a penalised logistic regression.
"""

from dataclasses import dataclass

import numpy as np

from psmconfidence.fdr.order import Order, Scale, places
from psmconfidence.table.arrays import Bools, Floats, Ints

_KNOT_QUANTILES = np.array([0.25, 0.5, 0.7, 0.85, 0.93, 0.97, 0.99, 0.997, 0.999])
_DECOYS_PAST_LAST_KNOT = 15  # fewer cannot fix a slope
_BINS = 400
_REACH = 40.0  # in decoy spreads; the odds are negligible long before
_BARRIER = 0.02  # keeps the slopes positive
_SMOOTHING = 1.0  # pulls neighbouring slopes together
_SHRINKAGE = 0.02  # bounds the slopes when decoys and targets do not overlap
_MAX_STEPS = 100


@dataclass(frozen=True)
class DecoyPep:
    scale: Scale
    knots: Floats  # on that scale, with both ends
    log_odds: Floats  # at the knots

    def at(self, scores: Floats) -> Floats:
        return np.exp(np.minimum(self.log_odds_at(scores), 0.0))

    def log_odds_at(self, scores: Floats) -> Floats:
        return np.interp(self.scale.of(scores), self.knots, self.log_odds)


def fit_decoy_pep(targets: Floats, decoys: Floats, weight: float = 1.0) -> DecoyPep:
    """Higher scores are better. Needs at least one target and one decoy."""
    targets, decoys = np.sort(targets), np.sort(decoys)
    scale = _scale(targets, decoys, weight)
    targets, decoys = (scale.of(scores).clip(-_REACH, _REACH) for scores in (targets, decoys))
    supported = _KNOT_QUANTILES[(1 - _KNOT_QUANTILES) * len(decoys) >= _DECOYS_PAST_LAST_KNOT]
    knots = np.unique([-_REACH, *np.quantile(decoys, supported), _REACH])

    def design(scores: Floats) -> Floats:
        ramps = scores[:, None].clip(knots[:-1], knots[1:]) - np.clip(0, knots[:-1], knots[1:])
        return np.column_stack([np.ones(len(scores)), -ramps])

    means, decoy_counts, counts = _binned(targets, decoys)
    coefficients = _fit(design(means), decoy_counts, counts)
    return DecoyPep(scale, knots, design(knots) @ coefficients + np.log(weight))


def _scale(targets: Floats, decoys: Floats, weight: float) -> Scale:
    """0 at the median false match, and 1 at the best tenth of them."""
    scores = np.sort(np.concatenate([targets, decoys]), kind="stable").clip(-1e150, 1e150)
    order = Order(float(np.clip(1 - (1 + weight) * len(decoys) / len(scores), 0.01, 0.99)))
    knots, above = places(scores)
    middle, high = order.log_odds_at(np.log([2, 10]))
    return Scale(knots, (order.log_odds(above) - middle) / (high - middle))


def _binned(targets: Floats, decoys: Floats) -> tuple[Floats, Floats, Floats]:
    scores = np.sort(np.concatenate([targets, decoys]))
    edges = np.concatenate(
        [np.quantile(scores, np.linspace(0, 1, _BINS)), np.linspace(-4, 12, _BINS), [-_REACH]]
    )
    edges = np.unique(edges)
    bins = np.searchsorted(edges, scores, "right")
    counts = np.bincount(bins).astype(float)
    decoy_counts = np.bincount(np.searchsorted(edges, decoys, "right"), minlength=len(counts))
    filled = counts > 0
    means = np.bincount(bins, scores)[filled] / counts[filled]
    return means, decoy_counts[filled].astype(float), counts[filled]


def _fit(design: Floats, decoys: Floats, counts: Floats) -> Floats:
    """Damped Newton steps on a convex loss."""
    size = design.shape[1]
    differences = np.diff(np.eye(size)[1:], axis=0)
    penalty = _SMOOTHING * differences.T @ differences + _SHRINKAGE * np.eye(size)

    def loss(coefficients: Floats) -> float:
        if (coefficients[1:] <= 0).any():
            return np.inf
        log_odds = design @ coefficients
        misfit = counts @ np.logaddexp(0, log_odds) - decoys @ log_odds
        barrier = _BARRIER * np.log(coefficients[1:]).sum()
        return float(misfit + coefficients @ penalty @ coefficients / 2 - barrier)

    coefficients = np.append(0.0, np.full(size - 1, 0.3))
    for _ in range(_MAX_STEPS):
        share = np.exp(-np.logaddexp(0, -design @ coefficients))
        inverse = np.append(0.0, 1 / coefficients[1:])
        gradient = (
            design.T @ (counts * share - decoys) + penalty @ coefficients - _BARRIER * inverse
        )
        curvature = (design.T * (counts * share * (1 - share))) @ design + penalty
        step = np.linalg.solve(curvature + np.diag(_BARRIER * inverse**2), gradient)
        current = loss(coefficients)
        trials = (coefficients - step / 2**halving for halving in range(40))
        better = next((trial for trial in trials if loss(trial) < current), None)
        if better is None or gradient @ step < 1e-9:
            break
        coefficients = better
    return coefficients


def held_out_log_odds(score: Floats, is_decoy: Bools, fold: Ints) -> Floats:
    """The log odds of a decoy, each from a fit that has seen no label of its own fold.

    In a fit to all, a high decoy sinks itself and a high false target does not, so the decoys
    would undercount wherever the PEPs of several fits are put in one order.
    """
    log_odds = np.zeros(len(score))
    for number in np.unique(fold):
        targets, decoys = (score[(fold != number) & (is_decoy == side)] for side in (0, 1))
        if len(targets) and len(decoys):
            log_odds[fold == number] = fit_decoy_pep(targets, decoys).log_odds_at(
                score[fold == number]
            )
    # So few matches cannot show much lower odds, and extrapolated ones would put runs out of order.
    return log_odds.clip(-np.log(4 * len(score) + 1))
