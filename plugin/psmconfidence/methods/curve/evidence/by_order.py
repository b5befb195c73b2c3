"""A first estimate from the order of the scores alone: the parameters of fdr/order.py.

They are the posterior mode, given that a clue holds in a bin of ranks with probability

    PEP * rate of false matches + (1 - PEP) * rate of correct matches at that rank
"""

import numpy as np

from psmconfidence.fdr.order import Order, shares_above
from psmconfidence.methods.curve.evidence.clues import Clue
from psmconfidence.methods.curve.evidence.priors import Priors
from psmconfidence.methods.curve.solver import minimise
from psmconfidence.methods.curve.tails import logistic
from psmconfidence.table.arrays import Floats

# Finest at both ends, as nearly all matches may be false, or correct.
_BIN_STARTS = logistic(np.linspace(-4, 7, 56))
_FIRST_SHARES = (-4.0, -1.5, 0.0, 2.0)  # log odds


def among_correct(above: Floats, share: Floats | float) -> Floats:
    """1 for the best match, and 0 where the correct ones would end if they all came first."""
    return np.maximum(1 - above / share, -0.5)


def fit_order(scores: Floats, clues: list[Clue], priors: Priors) -> Order:
    """`scores` ascend, and equal ones share a bin."""
    starts = np.searchsorted(scores, scores[(len(scores) * _BIN_STARTS).astype(int)])
    starts = np.unique(np.append(0, starts))
    edges = 1 - np.append(starts, len(scores)) / len(scores)
    held = np.add.reduceat([c.holds & c.known for c in clues], starts, axis=1, dtype=float)
    asked = np.add.reduceat([c.known for c in clues], starts, axis=1, dtype=float)
    of_clues = [normal for c in clues for normal in (c.false_rate, c.correct_rate, c.correct_trend)]
    mean, spread = np.array([priors.share, priors.reach, priors.shape, *of_clues]).T

    def residuals(points: Floats) -> Floats:
        """Their squares add up to -2 log posterior."""
        rows = points.reshape(-1, len(mean))
        share, reach, shape = _parameters(rows.T[..., None])
        curves = zip(*shares_above(share, reach, shape), strict=True)
        above = np.diff([np.interp(-edges, -every, false) for false, every in curves])
        pep = np.clip(above / np.diff(edges), 0, 1)[:, None]
        place = among_correct((edges[1:] + edges[:-1]) / 2, share)[:, None]
        false, correct, trend = (rows[:, first::3, None] for first in (3, 4, 5))
        chance = pep * logistic(false) + (1 - pep) * logistic(correct + trend * place)
        misfit = _deviance_roots(held, asked, chance.clip(1e-9, 1 - 1e-9)).reshape(len(rows), -1)
        return np.hstack([misfit, (rows - mean) / spread]).reshape(*points.shape[:-1], -1)

    first = np.tile(mean, (len(_FIRST_SHARES), 1))
    first[:, 0] = _FIRST_SHARES
    is_correct = edges[1:] < logistic(first[:, :1])
    for column, side in ((3, ~is_correct), (4, is_correct)):
        first[:, column::3] = np.log((side @ held.T + 0.5) / (side @ (asked - held).T + 0.5))
    best = minimise(residuals, first, np.ones(len(mean)), tolerance=0.05)[0]
    return Order(*map(float, _parameters(best.parameters)))


def _parameters(point: Floats) -> tuple[Floats, Floats, Floats]:
    """The limit only keeps wild trial steps finite."""
    reach, shape = 1 + np.exp(point[1:3].clip(-4, 4))
    return logistic(point[0].clip(-12, 12)), reach, shape


def _deviance_roots(held: Floats, asked: Floats, chance: Floats) -> Floats:
    seen = held / np.maximum(asked, 1)
    sides = (held, seen, chance), (asked - held, 1 - seen, 1 - chance)
    deviance = 2 * sum(n * np.log(np.maximum(own, 1e-9) / fitted) for n, own, fitted in sides)
    return np.sign(seen - chance) * np.sqrt(np.maximum(deviance, 0))
