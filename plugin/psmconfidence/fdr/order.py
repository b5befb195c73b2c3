"""A scale for any score that comes from its order, so that no rising transform changes it.

Let x = -ln p, with p the share of false matches that score higher. Among false matches x is
exponential, whatever the score. Among correct ones it is taken as gamma, with a density g and an
upper tail G. With a share c of correct matches, the share of all above x, and the odds there, are

    S(x)    = (1 - c) exp(-x) + c G(x)
    odds(x) = c g(x) / ((1 - c) exp(-x))

A match's rank gives S, and with that its x and its odds.
"""

import math
from dataclasses import dataclass

import numpy as np

from psmconfidence.table.arrays import Floats

USUAL_REACH, USUAL_SHAPE = 10.0, 2.0
_X = np.geomspace(1e-5, 1e3, 400)
_MOST_KNOTS = 10_000


@dataclass(frozen=True)
class Order:
    """`above` is the share of all matches that score higher."""

    share: float  # c
    reach: float = USUAL_REACH  # the gamma's mean
    shape: float = USUAL_SHAPE  # above 1, as a correct match must beat its spectrum's random ones

    def log_odds(self, above: Floats) -> Floats:
        every = shares_above(*np.array([[self.share], [self.reach], [self.shape]]))[1]
        return self.log_odds_at(np.interp(-above, -every, _X))

    def log_odds_at(self, x: Floats) -> Floats:
        rate = min(self.shape / self.reach, 0.8)  # or the odds could fall as the score rises
        density = self.shape * np.log(rate * x) - np.log(x) - rate * x - math.lgamma(self.shape)
        return np.asarray(math.log(self.share / (1 - self.share)) + density + x)

    def false_above(self, above: Floats) -> Floats:
        """As a share of all matches."""
        false, every = shares_above(*np.array([[self.share], [self.reach], [self.shape]]))
        return np.interp(-above, -every, false)


def shares_above(share: Floats, reach: Floats, shape: Floats) -> tuple[Floats, Floats]:
    """Of false and of all matches, along a fine rising grid of x. The parameters are columns."""
    weight = np.exp(shape * (np.log(_X) - np.log(reach) + 1 - _X / reach))
    tail = np.cumsum(weight[..., ::-1], axis=-1)[..., ::-1] - weight / 2
    false = (1 - share) * np.exp(-_X)
    return false, false + share * tail / tail[..., :1]


def places(ordered: Floats) -> tuple[Floats, Floats]:
    """Distinct scores at even steps of rank, and the share above each. Ties count half."""
    knots = np.unique(np.append(ordered[:: 1 + len(ordered) // _MOST_KNOTS], ordered[-1]))
    below, through = np.searchsorted(ordered, knots), np.searchsorted(ordered, knots, "right")
    return knots, 1 - (below + through) / (2 * len(ordered))


class Scale:
    """A rising map through knots, and its inverse. Both go on straight past the ends."""

    def __init__(self, scores: Floats, values: Floats) -> None:
        self._scores, self._values = _extended(scores), _extended(values)

    def of(self, scores: Floats) -> Floats:
        return np.interp(scores, self._scores, self._values)

    def score_at(self, values: Floats) -> Floats:
        return np.interp(values, self._values, self._scores)


def _extended(knots: Floats) -> Floats:
    ends = knots[[0, -1]]
    low, high = ends + 100 * (ends - np.median(knots))
    return np.concatenate([[low], knots, [high]])
