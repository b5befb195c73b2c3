"""What every decoy-free score model takes and gives."""

from dataclasses import dataclass
from typing import Any, Literal, Protocol

import numpy as np

from psmconfidence.table.arrays import Bools, Floats, Ints, Keys

ScoreKind = Literal["e-value", "p-value", "score"]


@dataclass(frozen=True)
class Traits:
    """What is known of each hit beside its score and its proteins."""

    sequence: Keys  # equal for the same residues, with I taken for L
    head: Keys  # equal for the same first residues
    tail: Keys  # and for the same last ones
    length: Ints
    charge: Ints
    tryptic: Bools  # ends in its only K or R
    lead: Floats  # of its score over the spectrum's next peptide; NaN without one
    mass_error: Floats  # NaN where unknown
    run: Ints
    time_rank: Floats  # as in elution.py; NaN where unknown

    def __getitem__(self, rows: Ints | slice) -> "Traits":
        return Traits(**{name: column[rows] for name, column in vars(self).items()})

    @staticmethod
    def of_peptides(peptide: Ints) -> "Traits":
        """For matches of which nothing else is known."""
        key, ones = peptide.astype(np.uint64), np.ones(len(peptide), np.int8)
        unknown = np.full(len(peptide), np.nan)
        return Traits(key, key, key, ones, ones, ones > 1, unknown, unknown, ones, unknown)


@dataclass(frozen=True)
class CurveData:
    """The best hit of each spectrum that a target won. Higher scores are better and finite.

    Matches of equal score stand in an order that does not depend on the file's.
    """

    scores: Floats
    kind: ScoreKind = "score"  # for an e-value or a p-value, scores are its -log10
    peptide: Ints | None = None  # equal numbers mean the same unmodified sequence
    protein: Ints | None = None  # one of the hit's proteins, chosen by name; negative without one
    traits: Traits | None = None
    is_learnt: bool = False  # another tool has made the score from many features


@dataclass(frozen=True)
class CurveValues:
    """Each lies in 0..1 and never rises as the adjusted score improves."""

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

    def adjust(self, scores: Floats, traits: Traits | None) -> Floats:
        """The score at which an average match is as likely to be correct as each of these."""

    def evaluate(self, scores: Floats) -> CurveValues:
        """Read the values of any finite adjusted scores off the fitted curve."""

    def describe(self) -> dict[str, Any]:
        """Fitted parameters and diagnostics, ready for JSON."""
