"""Turn a fitted null into monotone PEPs and q-values.

FDR(s) = expected false matches scoring at least s / matches scoring at least s
q(s)   = the lowest FDR(t) over thresholds t <= s
"""

from dataclasses import dataclass

import numpy as np

from psmconfidence.methods.curve.interface import CurveValues
from psmconfidence.table.arrays import Floats, starts_of_runs


@dataclass(frozen=True)
class Thresholds:
    """The distinct scores, ascending, and how many matches reach each."""

    scores: Floats
    accepted: Floats

    @classmethod
    def of(cls, ordered: Floats) -> "Thresholds":
        first = np.flatnonzero(starts_of_runs(ordered))
        return cls(ordered[first], (len(ordered) - first).astype(float))

    def expected_false(self, pep: Floats) -> Floats:
        """Among the matches that reach each score."""
        ties = -np.diff(self.accepted, append=0)
        return np.cumsum((pep * ties)[::-1])[::-1]

    def q_values(self, expected_false: Floats) -> Floats:
        return np.minimum.accumulate(np.clip(expected_false / self.accepted, 0.0, 1.0))

    def accepted_at(self, q_values: Floats, fdr: float) -> int:
        return int(self.accepted[q_values <= fdr].max(initial=0))


@dataclass(frozen=True)
class CurveTable:
    """Values at the distinct scores. Other scores are interpolated, or take the nearest end."""

    thresholds: Thresholds
    values: CurveValues

    @classmethod
    def of_peps(cls, thresholds: Thresholds, pep: Floats) -> "CurveTable":
        """The p-value is the share of all false matches that reach a score."""
        false = thresholds.expected_false(pep)
        return cls(thresholds, CurveValues(pep, false / false[0], thresholds.q_values(false)))

    def evaluate(self, scores: Floats) -> CurveValues:
        known, values = self.thresholds.scores, self.values
        # Interpolation is several times faster on ordered input.
        order = np.argsort(scores)
        ordered = scores[order]
        read = np.empty((3, len(scores)))
        for row, column in zip(read, (values.pep, values.p_value, values.q_value), strict=True):
            row[order] = np.minimum.accumulate(np.interp(ordered, known, column))
        return CurveValues(*np.clip(read, 0.0, 1.0))
