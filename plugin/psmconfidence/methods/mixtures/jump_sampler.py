"""A reversible jump sampler for a Gaussian mixture with an unknown number of components.

    k ~ uniform on 1..8,  weights ~ Dirichlet(1),  mean ~ Normal(1/2, 1),  variance ~ InvGamma(2, b)

on data scaled to [0, 1] and counted in bins. A sweep draws the parameters given k (Gibbs), then
proposes to split one component or merge two neighbours so that the first two moments stay, then to
add or remove one. Choi et al. 2008, J Proteome Res 7:286, model 1, leave these details to a
supplement, so they are our choice. A point is taken to lie anywhere in its bin: that adds the
bin's own variance to every squared distance, and keeps a component from collapsing onto one bin.
"""

import math

import numpy as np

from psmconfidence.table.arrays import Floats

MOST_COMPONENTS = 8
_SHAPE, _SCALE = 2.0, 0.005
_PRIOR_MEAN, _PRIOR_VARIANCE = 0.5, 1.0

Component = tuple[float, float, float]  # weight, mean, variance
Proposal = tuple[list[Component], float] | None  # with all of the log ratio but the likelihood's


class JumpSampler:
    def __init__(self, bins: int, start: int, random: np.random.Generator) -> None:
        self._random = random
        self._points = (np.arange(bins) + 0.5) / bins
        self._bin_variance = 1 / (12 * bins**2)
        # In order of their means.
        self.components: list[Component] = [
            (1 / start, (number + 0.5) / start, 0.1 / start**2) for number in range(start)
        ]

    def sweep(self, counts: Floats) -> Floats:
        """Move on, given the count of each bin, and return the density at the bins."""
        self._draw_parameters(counts)
        density = self._parts(self.components).sum(axis=1)
        for more, fewer in ((self._split, self._merge), (self._birth, self._death)):
            proposal = more() if self._random.random() < 0.5 else fewer()
            if proposal is None:
                continue
            proposed = self._parts(proposal[0]).sum(axis=1)
            if -self._random.exponential() < proposal[1] + counts @ np.log(proposed / density):
                self.components, density = proposal[0], proposed
        return density

    def _parts(self, components: list[Component]) -> Floats:
        weight, mean, variance = np.array(components).T
        distance = ((self._points[:, None] - mean) ** 2 + self._bin_variance) / variance
        return weight / np.sqrt(2 * np.pi * variance) * np.exp(-distance / 2) + 1e-200

    def _draw_parameters(self, counts: Floats) -> None:
        random, filled = self._random, counts > 0
        parts, points = self._parts(self.components)[filled], self._points[filled]
        members = random.multinomial(counts[filled].astype(int), parts / parts.sum(axis=1)[:, None])
        size = members.sum(axis=0)
        weight = random.standard_gamma(1.0 + size)
        variance = np.array([component[2] for component in self.components])
        precision = size / variance + 1 / _PRIOR_VARIANCE
        mean = (points @ members / variance + _PRIOR_MEAN / _PRIOR_VARIANCE) / precision
        mean += random.standard_normal(len(size)) / np.sqrt(precision)
        squares = (members * (points[:, None] - mean) ** 2).sum(axis=0) + size * self._bin_variance
        variance = (_SCALE + squares / 2) / random.standard_gamma(_SHAPE + size / 2)
        drawn = zip((weight / weight.sum()).tolist(), mean.tolist(), variance.tolist(), strict=True)
        self.components = _ordered(list(drawn))

    def _split(self) -> Proposal:
        count = len(self.components)
        if count == MOST_COMPONENTS:
            return None
        at = int(self._random.integers(count))
        weight, mean, variance = whole = self.components[at]
        u1, u2, u3 = self._random.beta(2, 2), self._random.beta(2, 2), self._random.random()
        gap, left = u2 * math.sqrt(variance), (1 - u2**2) * variance
        low = weight * u1, mean - gap * math.sqrt((1 - u1) / u1), u3 * left / u1
        high = weight * (1 - u1), mean + gap * math.sqrt(u1 / (1 - u1)), (1 - u3) * left / (1 - u1)
        proposed = [*self.components[:at], low, high, *self.components[at + 1 :]]
        if proposed != _ordered(proposed):  # no merge could undo it
            return None
        return proposed, _log_split_ratio(count, whole, low, high)

    def _merge(self) -> Proposal:
        count = len(self.components) - 1
        if not count:
            return None
        at = int(self._random.integers(count))
        low, high = self.components[at : at + 2]
        weight = low[0] + high[0]
        mean = (low[0] * low[1] + high[0] * high[1]) / weight
        variance = sum(w * ((m - mean) ** 2 + v) for w, m, v in (low, high)) / weight
        whole = weight, mean, variance
        proposed = [*self.components[:at], whole, *self.components[at + 2 :]]
        return proposed, -_log_split_ratio(count, whole, low, high)

    def _birth(self) -> Proposal:
        """Drawn from the prior, so that only the likelihood decides."""
        count, random = len(self.components), self._random
        if count == MOST_COMPONENTS:
            return None
        weight = random.beta(1, count)
        mean = random.normal(_PRIOR_MEAN, math.sqrt(_PRIOR_VARIANCE))
        others = [(w * (1 - weight), m, v) for w, m, v in self.components]
        return _ordered([*others, (weight, mean, _SCALE / random.standard_gamma(_SHAPE))]), 0.0

    def _death(self) -> Proposal:
        if len(self.components) == 1:
            return None
        others = self.components.copy()
        del others[self._random.integers(len(others))]
        left = sum(component[0] for component in others)
        return [(w / left, m, v) for w, m, v in others], 0.0


def _ordered(components: list[Component]) -> list[Component]:
    return sorted(components, key=lambda component: component[1])


def _log_prior(component: Component) -> float:
    _, mean, variance = component
    of_mean = (mean - _PRIOR_MEAN) ** 2 / _PRIOR_VARIANCE + math.log(2 * math.pi * _PRIOR_VARIANCE)
    of_variance = _SHAPE * math.log(_SCALE / variance) - math.log(variance) - _SCALE / variance
    return of_variance - math.lgamma(_SHAPE) - of_mean / 2


def _log_split_ratio(count: int, whole: Component, low: Component, high: Component) -> float:
    """Prior ratio times Jacobian over proposal density, going from `count` to one more."""
    weight, _, variance = whole
    gap, u1 = high[1] - low[1], low[0] / weight
    rest = (low[0] * low[2] + high[0] * high[2]) / (weight * variance)  # 1 - u2^2
    u2 = gap * math.sqrt(u1 * (1 - u1) / variance)
    # count comes from the Dirichlet, and count + 1 from the ordering.
    prior = math.log(count * (count + 1)) + _log_prior(low) + _log_prior(high) - _log_prior(whole)
    jacobian = weight * variance**1.5 * rest / (u1 * (1 - u1)) ** 1.5
    proposal = 6 * u1 * (1 - u1) * 6 * u2 * (1 - u2)
    return prior + math.log(max(jacobian, 1e-300)) - math.log(max(proposal, 1e-300))
