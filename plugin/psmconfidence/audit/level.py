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

    @property
    def weights(self) -> Floats:
        return false_weights(self.is_false, self.ratio)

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
