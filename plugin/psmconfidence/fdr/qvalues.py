"""q-values from decoys.

    FDR(s) = weight * (D(s) + offset) / T(s),    q(s) = min of FDR(t) over all t <= s

D and T count the decoys and targets that score at least s. After target-decoy competition the
weight is 1, and an offset of 1 makes the estimate control the FDR. For separate searches the
weight is pi0 * targets / decoys (Zhu 2010, "Target-decoy search strategy").
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from psmconfidence.table.arrays import Floats, Ints

_CACHED = 1 << 16
# A number, or one for each of the ascending thresholds that it is given.
Offset = float | Callable[[Floats], Floats]


@dataclass(frozen=True)
class QValueCurve:
    thresholds: Floats  # ascending
    q_values: Floats  # never rising

    def at(self, scores: Floats) -> Floats:
        """A score between two thresholds takes the lower one's q-value; NaN stays NaN."""
        # A long table is searched several times as fast in the order of the scores.
        in_order = len(self.thresholds) <= _CACHED or (scores[1:] >= scores[:-1]).all()
        order = slice(None) if in_order else np.argsort(scores)
        q_values = np.empty(len(scores))
        q_values[order] = np.append(1.0, self.q_values)[
            self.thresholds.searchsorted(scores[order], "right")
        ]
        q_values[np.isnan(scores)] = np.nan
        return q_values


def count_from(scores: Floats, thresholds: Floats) -> Ints:
    """How many scores reach each threshold."""
    return len(scores) - np.searchsorted(np.sort(scores), thresholds)


def from_false_counts(thresholds: Floats, false: Floats, accepted: Ints) -> QValueCurve:
    fdr = np.divide(false, accepted, out=np.ones(len(thresholds)), where=accepted > 0)
    return QValueCurve(thresholds, np.minimum.accumulate(np.minimum(fdr, 1.0)))


def decoy_q_values(
    targets: Floats, decoys: Floats, offset: Offset = 1.0, weight: float = 1.0
) -> QValueCurve:
    """Higher scores are better. Equal scores share a q-value."""
    thresholds = np.unique(np.concatenate([targets, decoys]))
    false = weight * (
        count_from(decoys, thresholds) + (offset(thresholds) if callable(offset) else offset)
    )
    return from_false_counts(thresholds, false, count_from(targets, thresholds))


def false_share(targets: Floats, decoys: Floats) -> float:
    """pi0 of a separate search: below the decoys' median, nearly every target is false."""
    median = np.median(decoys)
    # The added one keeps pi0 above zero, which would accept everything.
    low_targets = (np.count_nonzero(targets <= median) + 1) / len(targets)
    return float(min(low_targets / np.mean(decoys <= median), 1.0))


def mean_pep_q_values(score: Floats, pep: Floats, listed: Floats | None = None) -> QValueCurve:
    """The PSMs' summed PEPs over their number, or over that of the `listed` scores."""
    thresholds, place = np.unique(score, return_inverse=True)
    false = np.cumsum(np.bincount(place, pep, len(thresholds))[::-1], dtype=np.float64)[::-1]
    return from_false_counts(
        thresholds, false, count_from(score if listed is None else listed, thresholds)
    )


def added_false(score: Floats, q_value: Floats) -> Floats:
    """What each PSM adds to q T, the false ones in its list. The inverse of mean_pep_q_values."""
    _, first, place, ties = np.unique(
        -score, return_index=True, return_inverse=True, return_counts=True
    )
    return np.asarray(np.diff(q_value[first] * np.cumsum(ties), prepend=0) / ties)[place]
