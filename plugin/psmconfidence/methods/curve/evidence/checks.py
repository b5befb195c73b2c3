"""Hold a fitted model against the support that the matches really have."""

from dataclasses import dataclass

import numpy as np

from psmconfidence.methods.curve.evidence.clues import Clue, standard_errors_apart
from psmconfidence.methods.curve.evidence.model import Model, pep_of
from psmconfidence.methods.curve.interface import Traits
from psmconfidence.methods.curve.tails import logistic
from psmconfidence.table.arrays import Bools, Floats

_SCATTERED_SUPPORT, _CHANCE = 0.3, 2.5
_BINS = 30
_RATE_ERROR = 0.025  # allowed in any bin, as the spectra of a peptide are not independent


@dataclass(frozen=True)
class Contrast:
    """The share of supported peptides among the likely false and among the confident ones."""

    of_false: float
    of_correct: float
    standard_errors: float  # between the two

    @property
    def is_scattered(self) -> bool:
        """The best matches lie all over the database, as only false ones do."""
        return self.of_correct < _SCATTERED_SUPPORT and self.standard_errors < _CHANCE

    @property
    def odds_ratio(self) -> float:
        return self.of_correct / (1 - self.of_correct) * (1 - self.of_false) / self.of_false


def contrast(support: Clue, traits: Traits, confident: Bools, likely_false: Bools) -> Contrast:
    """Each peptide counts once, as its spectra all have the same support."""
    sides = []
    for members in (likely_false & ~confident, confident):
        rows = np.flatnonzero(members & support.known)
        sides.append(support.holds[rows[np.unique(traits.sequence[rows], return_index=True)[1]]])
    of_false, of_correct = ((float(side.sum()) + 0.5) / (len(side) + 1) for side in sides)
    return Contrast(of_false, of_correct, standard_errors_apart(*sides))


def support_residuals(model: Model, adjusted: Floats) -> Floats:
    """Observed minus expected support in standard errors, for equal bins from worst to best."""
    design = model.design
    known = np.flatnonzero(design.answers[0])
    order = known[np.argsort(adjusted[model.rows][known], kind="stable")]
    false, correct = logistic(model.mode.coefficients.rates[:, :1] @ design.rates)[:, 0, order]
    pep = pep_of(model.log_odds(adjusted[model.rows][order]), model.priors)
    bins = np.arange(len(order)) * min(_BINS, len(order)) // len(order)
    size = np.bincount(bins)
    observed = np.bincount(bins, design.answers[0, order] > 0) / size
    expected = np.bincount(bins, pep * false + (1 - pep) * correct) / size
    return (observed - expected) / np.sqrt(expected * (1 - expected) / size + _RATE_ERROR**2)


def log_fdr_error(model: Model, adjusted: Floats, cutoff: float) -> float:
    """Standard error of the log FDR of the matches that reach `cutoff`, by the delta method."""
    accepted = adjusted[model.rows] >= cutoff
    if not accepted.any():
        return 0.0
    pep = pep_of(model.log_odds(adjusted[model.rows][accepted]), model.priors)
    gradient = model.design.odds[:, accepted] @ (pep * (1 - pep)) / pep.sum()
    return float(np.sqrt(max(gradient @ model.mode.covariance @ gradient, 0.0)))
