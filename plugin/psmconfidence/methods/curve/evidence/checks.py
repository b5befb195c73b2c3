"""Hold a fitted model against the clues that the matches really have."""

from dataclasses import dataclass

import numpy as np

from psmconfidence.methods.curve.evidence.clues import Clue, standard_errors_apart
from psmconfidence.methods.curve.evidence.model import Model
from psmconfidence.methods.curve.tails import logistic
from psmconfidence.table.arrays import Bools, Floats, Ints
from psmconfidence.table.sorting import stable_order

_BEYOND_CHANCE = 5.0  # standard errors
_CONFIRMING_ODDS_RATIO = 4.0
_BINS = 30
_RATE_ERROR = 0.025  # allowed in any bin, as the spectra of a peptide are not independent


@dataclass(frozen=True)
class Contrast:
    """The share of peptides with a clue among the likely false and among the confident ones."""

    by: str
    of_false: float
    of_correct: float
    standard_errors: float  # between the two

    @property
    def is_beyond_chance(self) -> bool:
        return self.standard_errors >= _BEYOND_CHANCE

    @property
    def confirms(self) -> bool:
        """Better false matches differ a little from poorer ones, and a large blank shows that."""
        ratio = self.of_correct / (1 - self.of_correct) * (1 - self.of_false) / self.of_false
        return self.is_beyond_chance and ratio >= _CONFIRMING_ODDS_RATIO and self.of_false < 0.5


def contrast(clue: Clue, peptide: Ints, confident: Bools, likely_false: Bools) -> Contrast:
    """Each peptide counts once, by its best match, as its spectra have the same clues."""
    sides = []
    for members in (likely_false & ~confident, confident):
        answer, rows = np.full(peptide.max() + 1, -1, np.int8), members & clue.known
        answer[peptide[rows]] = clue.holds[rows]
        sides.append(answer[answer >= 0] > 0)
    of_false, of_correct = ((float(side.sum()) + 0.5) / (len(side) + 1) for side in sides)
    return Contrast(clue.name, of_false, of_correct, standard_errors_apart(*sides))


def clue_residuals(model: Model, number: int, ranking: Floats) -> Floats:
    """Observed minus expected in standard errors, for equal bins from worst to best.

    `ranking` is the adjusted score of the fitted matches, without this clue's part in it.
    """
    design = model.design
    known = np.flatnonzero(design.answers[number])
    order = known[stable_order(ranking[known])]
    rates = model.mode.coefficients.rates[:, number, None]
    false, correct = logistic(rates @ design.rates)[:, 0, order]
    pep = model.pep(ranking[order])
    bins = np.arange(len(order)) * min(_BINS, len(order)) // len(order)
    size = np.bincount(bins)
    observed = np.bincount(bins, design.answers[number, order] > 0) / size
    expected = np.bincount(bins, pep * false + (1 - pep) * correct) / size
    return (observed - expected) / np.sqrt(expected * (1 - expected) / size + _RATE_ERROR**2)


def log_fdr_error(model: Model, adjusted: Floats, cutoff: float) -> float:
    """Standard error of the log FDR of the matches that reach `cutoff`, by the delta method."""
    accepted = adjusted[model.rows] >= cutoff
    if not accepted.any():
        return 0.0
    pep = model.pep(adjusted[model.rows][accepted])
    gradient = model.design.odds[:, accepted] @ (pep * (1 - pep)) / pep.sum()
    return float(np.sqrt(max(gradient @ model.mode.covariance @ gradient, 0.0)))
