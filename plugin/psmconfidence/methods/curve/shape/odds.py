"""The odds that a match is false at each score, and how well the fit determines them.

The curvature of the posterior at an optimum gives the covariance of the parameters (Laplace's
approximation), and the delta method carries it over to the log odds and to the log FDR.
"""

import numpy as np

from psmconfidence.methods.curve.shape import mixture
from psmconfidence.methods.curve.solver import Optimum, linearise
from psmconfidence.methods.curve.tails import logistic
from psmconfidence.table.arrays import Floats

# Positions: the binned range is 0..1, and better scores follow the fitted tail beyond it.
GRID = np.concatenate([np.linspace(0, 1, 400, endpoint=False), np.geomspace(1, 50, 200)])
_BASIS = mixture.spline_basis(GRID)
_CAUTION = 0.25  # half of the error^2 / 2 by which a log-normal's mean exceeds its median
_LARGEST_CORRECTED_ERROR = 1.2  # the linear approximation fails beyond


class FalseOdds:
    def __init__(self, optimum: Optimum) -> None:
        self._parameters = optimum.parameters
        logit, gradient = linearise(_log_odds, optimum.parameters[None])
        size = len(optimum.parameters)
        self._covariance = np.linalg.inv(optimum.information + 1e-6 * np.eye(size))
        self._gradient = gradient[0]
        variance = (self._gradient * (self._covariance @ self._gradient)).sum(axis=0)
        cautious = logit[0] + _CAUTION * np.clip(variance, 0, _LARGEST_CORRECTED_ERROR**2)
        self._logit = _falling(cautious, optimum.parameters[mixture.MODE])

    def pep(self, positions: Floats) -> Floats:
        return logistic(np.interp(positions, GRID, self._logit))

    def p_value(self, positions: Floats) -> Floats:
        """Upper tail of the false density, among the false matches in and above the bins."""
        log_density = mixture.log_densities(self._parameters, GRID, _BASIS)[0]
        density = np.exp(np.maximum(log_density - log_density.max(), -690))
        pieces = (density[1:] + density[:-1]) / 2 * np.diff(GRID)
        tail = np.cumsum(pieces[::-1])[::-1]
        return np.exp(np.interp(positions, GRID[:-1], np.log(tail / tail[0])))

    def log_fdr_error(self, accepted: Floats) -> float:
        """Standard error of the log FDR among the matches at these ascending positions."""
        if not len(accepted):
            return 0.0
        counts = np.diff(np.searchsorted(accepted, GRID[1:]), prepend=0, append=len(accepted))
        pep = logistic(self._logit)
        gradient = self._gradient @ (counts * pep * (1 - pep)) / (counts @ pep)
        return float(np.sqrt(max(gradient @ self._covariance @ gradient, 0.0)))


def _log_odds(parameters: Floats) -> Floats:
    false, correct = mixture.log_densities(parameters, GRID, _BASIS)
    return false - correct


def _falling(logit: Floats, mode: float) -> Floats:
    """Odds turn back where a component ends. Make them monotone outward from the false mode."""
    turn = min(int(np.searchsorted(GRID, mode)), len(GRID) - 1)
    below = np.maximum.accumulate(logit[turn::-1])[:0:-1]
    return np.clip(np.append(below, np.minimum.accumulate(logit[turn:])), -600, 600)
