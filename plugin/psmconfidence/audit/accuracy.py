"""Measure reported error rates against the truth.

With N entries accepted, E of them known to be false, and r known-false candidates in the database
for each one that cannot be judged:

    lower bound = E / N        combined = E (1 + 1/r) / N

When every false entry is known, both are the real FDR. The RMSE is that of Zhu 2010, "Methods":

    RMSE = sqrt(mean over all targets of (reported q-value - actual q-value)^2)

PEPs are judged in sliding windows of 100, as in Choi, Ghosh and Nesvizhskii 2008.

`false` is 1 for a false entry and 0 for a true one, or the output of `false_weights`.
"""

from dataclasses import dataclass

import numpy as np

from psmconfidence.fdr.qvalues import from_false_counts
from psmconfidence.table.arrays import Bools, Floats, Ints

WINDOW = 100


def false_weights(is_entrapment: Bools, ratio: float) -> Floats:
    """Each entrapment hit stands for itself and for 1/r false hits that cannot be seen."""
    return np.where(is_entrapment, 1 + 1 / ratio, 0.0)


@dataclass(frozen=True)
class Accepted:
    """What a filter at each distinct reported q-value lets through."""

    reported: Floats  # ascending
    count: Ints
    false: Floats

    @property
    def real(self) -> Floats:
        return np.minimum(self.false / self.count, 1.0)

    def at(self, levels: Floats) -> tuple[Ints, Floats]:
        """How many are accepted, and how many false, at any levels."""
        rows = np.searchsorted(self.reported, levels, "right")
        return np.append(0, self.count)[rows], np.append(0.0, self.false)[rows]


def accepted_by(reported: Floats, false: Floats | Bools) -> Accepted:
    levels, level, counts = np.unique(reported, return_inverse=True, return_counts=True)
    return Accepted(levels, np.cumsum(counts), np.cumsum(np.bincount(level, false), dtype=float))


def actual_q_values(reported: Floats, false: Floats | Bools) -> Floats:
    """The lowest real FDR of any filter on the reported value that accepts each entry."""
    found = accepted_by(reported, false)
    curve = from_false_counts(-found.reported[::-1], found.false[::-1], found.count[::-1])
    return curve.at(-reported)


def q_value_rmse(reported: Floats, false: Floats | Bools, up_to: float = np.inf) -> float:
    """Over the entries with a reported q-value of at most `up_to`; NaN if there are none."""
    errors = (reported - actual_q_values(reported, false))[reported <= up_to]
    return float(np.sqrt(np.mean(np.sort(errors**2)))) if len(errors) else np.nan


@dataclass(frozen=True)
class Calibration:
    """One entry a window, from the lowest PEPs to the highest."""

    reported: Floats  # the mean PEP
    actual: Floats  # the share of false entries
    window: int

    @property
    def rmse(self) -> float:
        """Chance alone gives up to 0.5 / sqrt(window), and more with entrapment weights."""
        errors = self.actual - self.reported
        return float(np.sqrt(np.mean(errors**2))) if len(errors) else np.nan


def pep_calibration(pep: Floats, false: Floats | Bools, window: int = WINDOW) -> Calibration:
    """Entries with equal PEPs share their errors, so their order does not matter."""
    window = max(min(window, len(pep)), 1)
    levels, level, counts = np.unique(pep, return_inverse=True, return_counts=True)

    def sliding_mean(per_level: Floats) -> Floats:
        sums = np.append(0.0, np.cumsum(np.repeat(per_level, counts)))
        return (sums[window:] - sums[:-window]) / window

    actual = sliding_mean(np.bincount(level, false) / counts)
    return Calibration(sliding_mean(levels), actual, window)
