"""What every decoy-free score model takes and gives."""

from dataclasses import dataclass
from typing import Any, Literal, Protocol

from psmconfidence.table.arrays import Floats, Ints

ScoreKind = Literal["e-value", "p-value", "score"]


@dataclass(frozen=True)
class CurveData:
    """The best hit of each spectrum that a target won. Higher scores are better and finite."""

    scores: Floats
    kind: ScoreKind = "score"  # for an e-value or a p-value, scores are its -log10
    peptide: Ints | None = None  # equal numbers mean the same unmodified sequence
    protein: Ints | None = None  # one of the hit's proteins, chosen by name; negative without one


@dataclass(frozen=True)
class CurveValues:
    """Each lies in 0..1 and never rises as the score improves."""

    pep: Floats
    p_value: Floats
    q_value: Floats


class CurveFit(Protocol):
    @property
    def doubts(self) -> list[str]:
        """Why the q-values may be wrong, and what to do about it. Empty when they look sound."""

    @property
    def finds_nothing(self) -> bool:
        """Nothing shows that any match is correct, whatever the fitted curve says."""

    def evaluate(self, scores: Floats) -> CurveValues:
        """Read the values of any finite scores off the fitted curve."""

    def components(self, scores: Floats) -> dict[str, Floats]:
        """Weighted density of each named component, for plots."""

    def describe(self) -> dict[str, Any]:
        """Fitted parameters and diagnostics, ready for JSON."""
