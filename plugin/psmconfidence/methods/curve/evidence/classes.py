"""Logistic regression on a class that is never seen, but of which there are clues.

    P(correct | x)     = logistic(w x)
    P(clue j | false)  = logistic(a_j z0)
    P(clue j | correct) = logistic(b_j z1)

Within a class the clues are independent. This is latent class regression (Dayton and Macready
1988), with a normal prior on each coefficient. The posterior mode is found by the steps of Berndt,
Hall, Hall and Hausman (1974), which need only each match's gradient.

The spectra of one peptide are not independent, so their gradients are summed for the covariance
(the sandwich of Liang and Zeger 1986).
"""

from dataclasses import dataclass

import numpy as np

from psmconfidence.methods.curve.tails import logistic
from psmconfidence.table.arrays import Floats, Ints

_MAX_ITERATIONS = 40
_HALVINGS = 8
_TOLERANCE = 0.02  # in the log posterior


@dataclass(frozen=True)
class Design:
    """One column a match."""

    odds: Floats  # x, one row a term
    rates: Floats  # z0 and z1: class, term, match
    answers: Floats  # one row a clue: 1 where it holds, -1 where not, 0 where unknown


@dataclass(frozen=True)
class Coefficients:
    odds: Floats  # w
    rates: Floats  # a and b: class, clue, term

    def flat(self) -> Floats:
        return np.append(self.odds, self.rates)

    def like(self, flat: Floats) -> "Coefficients":
        size = len(self.odds)
        return Coefficients(flat[:size], flat[size:].reshape(self.rates.shape))


@dataclass(frozen=True)
class Mode:
    coefficients: Coefficients
    covariance: Floats  # of w


def answer_chances(rates: Floats, design: Design) -> Floats:
    """The chance of each answer that was given, 1/2 for none: class, clue, match."""
    return logistic(rates @ design.rates * design.answers)


def find_mode(
    design: Design, peptide: Ints, means: Coefficients, deviations: Floats, start: Floats
) -> Mode:
    """`deviations` and `start` are flat."""
    mean, precision = means.flat(), deviations**-2.0

    def evaluate(flat: Floats) -> tuple[float, Floats, Floats, Floats]:
        trial = means.like(flat)
        log_odds, chances = trial.odds @ design.odds, answer_chances(trial.rates, design)
        prior = logistic(np.stack([-log_odds, log_odds]))
        joint = prior * chances.prod(axis=1)
        total = joint.sum(axis=0)
        cost = precision @ np.square(flat - mean) / 2 - np.log(total).sum()
        return float(cost), prior, joint / total, chances

    flat = start
    cost, prior, posterior, chances = evaluate(flat)
    size = len(means.odds)
    gradients = np.empty((len(flat), design.odds.shape[1]))
    by_rate = gradients[size:].reshape(*means.rates.shape, -1)
    for _ in range(_MAX_ITERATIONS):
        gradients[:size] = design.odds * (posterior[1] - prior[1])
        surprise = (1 - chances) * design.answers * posterior[:, None]
        np.multiply(surprise[:, :, None], design.rates[:, None], out=by_rate)
        information = gradients @ gradients.T + np.diag(precision)
        step = np.linalg.solve(information, gradients.sum(axis=1) - precision * (flat - mean))
        for _ in range(_HALVINGS):
            if (found := evaluate(flat + step))[0] < cost:
                break
            step /= 2
        else:
            break
        gain, flat = cost - found[0], flat + step
        cost, prior, posterior, chances = found
        if gain < _TOLERANCE:
            break
    inverse = np.linalg.inv(information)[:size]
    pulls = np.array([np.bincount(peptide, row) for row in inverse @ gradients])
    return Mode(means.like(flat), pulls @ pulls.T + (inverse * precision) @ inverse.T)
