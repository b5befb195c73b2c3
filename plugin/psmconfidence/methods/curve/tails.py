"""Normal, logistic and chi-squared tails without SciPy, whose import costs more than a fit."""

import math
from functools import cache

import numpy as np

from psmconfidence.table.arrays import Floats

_LARGEST_Z = 37.0  # the tail underflows a little beyond this


@cache
def _log_tail_table() -> tuple[Floats, Floats]:
    z = np.linspace(-9.0, _LARGEST_Z, 9201)
    return z, np.log([math.erfc(value / math.sqrt(2)) / 2 for value in z])


def normal_tail(z: Floats) -> Floats:
    """P(Z >= z) for a standard normal Z, to five significant digits."""
    return np.exp(np.interp(z, *_log_tail_table(), left=0.0, right=-np.inf))


def logistic(values: Floats) -> Floats:
    """Never quite 0, so that products and ratios of a few stay finite."""
    return 1 / (1 + np.exp(np.minimum(-values, 100)))


def normal_log_density(z: Floats) -> Floats:
    return -0.5 * np.square(np.clip(z, -1e100, 1e100)) - 0.5 * math.log(2 * math.pi)


def chi_squared_tail(statistic: float, degrees: int) -> float:
    """P(X >= statistic), by the finite series that whole degrees of freedom allow."""
    half = statistic / 2
    if half <= 0:
        return 1.0
    odd = degrees % 2
    powers = (k + odd / 2 for k in range(degrees // 2))
    series = sum(math.exp(p * math.log(half) - half - math.lgamma(p + 1)) for p in powers)
    return min(1.0, series + odd * math.erfc(math.sqrt(half)))


def pearson_test(observed: Floats, expected: Floats, parameters: int) -> dict[str, float]:
    """Pearson's chi-squared test of counts against a model with so many fitted parameters."""
    statistic = float(np.sum(np.square(observed - expected) / np.maximum(expected, 1e-9)))
    degrees = max(1, len(observed) - 1 - parameters)
    return {
        "statistic": statistic,
        "degrees_of_freedom": degrees,
        "p_value": chi_squared_tail(statistic, degrees),
    }
