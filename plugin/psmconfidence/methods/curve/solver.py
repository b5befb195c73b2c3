"""Levenberg-Marquardt least squares from several starts at once, in plain NumPy.

With scipy.optimize.least_squares a fit of 5,000 PSMs takes 53 ms against 29 ms, after an import of
240 ms that the default job otherwise never pays.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from psmconfidence.table.arrays import Floats

# Maps parameters of shape (..., P) to values of shape (..., V).
BatchFunction = Callable[[Floats], Floats]

_MAX_ITERATIONS = 60
_STEP = 1e-5
_DAMPING_TRIALS = np.array([0.1, 1.0, 10.0, 300.0])


@dataclass(frozen=True)
class Optimum:
    parameters: Floats
    cost: float
    information: Floats  # J'J, the inverse covariance of the parameters


def linearise(function: BatchFunction, parameters: Floats) -> tuple[Floats, Floats]:
    """Values (starts, V) and their forward-difference derivatives (starts, P, V)."""
    size = parameters.shape[1]
    values = function(parameters[:, None] + _STEP * np.eye(size + 1, size, -1))
    return values[:, 0], (values[:, 1:] - values[:, :1]) / _STEP


def minimise(
    residuals: BatchFunction, starts: Floats, stiffness: Floats, tolerance: float = 0.003
) -> list[Optimum]:
    """One optimum a start, the best first. `stiffness` is each parameter's relative damping.

    `tolerance` is in the sum of squares, which is on the chi-squared scale.
    """
    parameters, rows = starts, np.arange(len(starts))
    damping = np.ones(len(starts))
    for _ in range(_MAX_ITERATIONS):
        values, jacobian = linearise(residuals, parameters)
        costs = np.square(values).sum(axis=1)
        information = jacobian @ jacobian.transpose(0, 2, 1)
        dampings = damping[:, None] * _DAMPING_TRIALS
        systems = information[:, None] + dampings[..., None, None] * np.diag(stiffness)
        steps = np.linalg.solve(systems, (jacobian @ values[..., None])[:, None])[..., 0]
        trials = parameters[:, None] - steps
        trial_costs = np.square(residuals(trials)).sum(axis=-1)
        best = trial_costs.argmin(axis=1)
        gains = np.maximum(costs - trial_costs[rows, best], 0.0)
        improved = gains > 0
        parameters = np.where(improved[:, None], trials[rows, best], parameters)
        costs -= gains
        stalled = ~improved & (damping < 1e3)
        damping = np.clip(np.where(improved, dampings[rows, best], damping * 1e3), 1e-3, 1e9)
        if gains.max() < tolerance and not stalled.any():
            break
    order = np.argsort(costs, kind="stable")
    return [Optimum(parameters[row], float(costs[row]), information[row]) for row in order]
