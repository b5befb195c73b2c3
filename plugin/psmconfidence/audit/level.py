"""Judge one list of reported q-values by the entries that are known to be false.

The estimates are those of `accuracy`. Their interval is Clopper and Pearson's for E of N. One
wrong peptide may be matched many times, so E and N are first divided by sum(k^2) / sum(k), where
k counts the entries of each false peptide.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import betaincinv

from psmconfidence.audit.accuracy import false_weights, q_value_rmse
from psmconfidence.audit.paired import paired_false_count
from psmconfidence.table.arrays import Bools, Floats, Ints

CONFIDENCE = 0.95
_RULED_OUT = 2  # a rate held only if the list is long enough to rule out this multiple of it
USED_RANGE = 0.1  # few users filter above this q-value


@dataclass(frozen=True)
class Level:
    """One entry a target PSM, peptide or protein group."""

    reported: Floats
    is_false: Bools
    cluster: Ints  # equal for entries that are right or wrong together
    ratio: float  # r; infinite when no false entry is taken to be hidden
    promised: bool  # False when the PSM q-value stands in for one of this level
    complete: bool = True  # False when the combined estimate misses some kind of error
    best_hit: Ints | None = None  # None for proteins
    twin: Ints | None = None  # by cluster: that of an entrapment's paired target, or -1

    @property
    def weights(self) -> Floats:
        return false_weights(self.is_false, self.ratio)

    @property
    def entry(self) -> Ints:
        """The hit, or else the protein, that stands for each entry."""
        return self.cluster if self.best_hit is None else self.best_hit

    def paired(self, threshold: float) -> float:
        """NaN where the entrapments are not shuffled twins."""
        count = int((self.reported <= threshold).sum())
        if self.twin is None or not count:
            return np.nan
        by_cluster = np.full(len(self.twin) + 1, np.inf)
        by_cluster[self.cluster[~self.is_false]] = self.reported[~self.is_false]
        twins = by_cluster[self.twin[self.cluster[self.is_false]]]
        return min(paired_false_count(self.reported[self.is_false], twins, threshold) / count, 1.0)

    def at(self, threshold: float) -> dict[str, Any]:
        passes = self.reported <= threshold
        repeats = np.bincount(self.cluster[passes & self.is_false])
        count, false = int(passes.sum()), int(repeats.sum())
        size = float(repeats @ repeats) / false if false else 1.0
        low, high = _interval(false / size, count / size)
        share, scale = false / count if count else np.nan, 1 + 1 / self.ratio
        if low > threshold:
            outcome = "exceeded"
        elif share * scale <= threshold and high * scale <= _RULED_OUT * threshold:
            outcome = "held" if self.complete else "not refuted"
        else:
            outcome = "inconclusive"
        return {
            "reported": threshold,
            "accepted": count,
            "known_false": false,
            "lower_bound": share,
            "combined": min(share * scale, 1.0),
            "combined_low": min(low * scale, 1.0),
            "combined_high": min(high * scale, 1.0),
            "outcome": outcome if self.promised else None,
            "paired": self.paired(threshold),
        }

    def errors(self) -> dict[str, float]:
        return {
            "rmse": q_value_rmse(self.reported, self.weights),
            "rmse_to_10_percent": q_value_rmse(self.reported, self.weights, USED_RANGE),
        }


def _interval(false: float, count: float) -> tuple[float, float]:
    tail = (1 - CONFIDENCE) / 2
    low = betaincinv(false, count - false + 1, tail) if false else 0.0
    high = betaincinv(false + 1, count - false, 1 - tail) if false < count else 1.0
    return float(low), float(high)
