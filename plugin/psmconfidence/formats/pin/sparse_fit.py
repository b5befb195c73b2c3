"""Solve counts @ shifts = rest, where most shifts are 0 and some rows are simply wrong.

    minimise  sum |rest - counts @ shifts| + penalty * sum |shifts|

Absolute errors recover the exact solution whatever the size of a few wrong rows (Candes and Tao
2005, IEEE Trans Inf Theory 51:4203). Reweighted least squares finds the minimum.
"""

from collections.abc import Callable

import numpy as np

from psmconfidence.table.arrays import Floats

_PENALTY = 0.9  # below 1, so that a single row can show a shift
_ROUNDS, _FLOOR = 60, 1e-4


def sparse_fit(
    counts: Floats, rest: Floats, tolerance: float, is_credible: Callable[[int, float, int], bool]
) -> Floats:
    """`is_credible` is asked with a column, its shift, and how many rows bear it out.

    The first shift is NaN and the others 0 if the rows are too few to confirm a solution.
    """
    free = np.count_nonzero(counts, axis=0) > 0
    while True:
        shifts = np.zeros(len(free))
        shifts[free] = _least_absolute(counts[:, free], rest)
        used = np.abs(shifts) > tolerance / 3
        agree = np.abs(rest - counts @ shifts) < tolerance
        if agree.sum() < max(2 * used.sum(), 1):
            return np.append(np.nan, np.zeros(len(free) - 1))
        shifts[~used] = 0
        # The penalty leaves a bias, which least squares on the agreeing rows takes out.
        shifts += used * np.linalg.lstsq(counts[agree] * used, (rest - counts @ shifts)[agree])[0]
        witnesses = np.count_nonzero(counts[agree], axis=0)
        # What most rows with a column contradict is a coincidence. The constant is in all rows.
        share = witnesses / np.count_nonzero(counts, axis=0).clip(min=1) + counts.all(axis=0)
        doubted = [
            column
            for column in np.flatnonzero(used).tolist()
            if not (share[column] > 0.5 and is_credible(column, shifts[column], witnesses[column]))
        ]
        if not doubted:
            return shifts
        free[doubted[share[doubted].argmin()]] = False


def _least_absolute(counts: Floats, rest: Floats) -> Floats:
    weight, penalty = np.ones(len(rest)), np.full(counts.shape[1], _FLOOR)
    for _ in range(_ROUNDS):
        weighted = counts.T * weight
        shifts = np.linalg.solve(weighted @ counts + np.diag(penalty), weighted @ rest)
        weight = 1 / (np.abs(rest - counts @ shifts) + _FLOOR)
        penalty = _PENALTY / (np.abs(shifts) + _FLOOR)
    return shifts.astype(float)
