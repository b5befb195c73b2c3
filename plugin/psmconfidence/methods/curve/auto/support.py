"""Evidence on a match that does not come from its own score.

Correct matches gather on the proteins and peptides that are in the sample, and false matches
scatter over the database. So the share of supported matches at a score tells the share of correct
matches there. A match never supports itself.
"""

from typing import Literal

import numpy as np

from psmconfidence.table.arrays import Bools, Ints

SupportKind = Literal["protein", "peptide"]
_FEWEST_SUPPORTED = 0.1  # of the confident matches; less says too little
_MOST_SUPPORTED = 0.9  # of the poorest matches; more means a tiny database or a protein filter


class SupportFinder:
    """Peptides and proteins are numbered, one entry a match. Either may be missing."""

    def __init__(self, peptide: Ints | None, protein: Ints | None) -> None:
        self._peptide = None if peptide is None else _compact(peptide)
        self._pairs: tuple[Ints, Ints] | None = None
        if self._peptide is not None and protein is not None and protein.max() > protein.min():
            known = _compact(protein)
            # A peptide without a protein gets one to itself.
            owner = np.where(protein < 0, known.max() + 1 + self._peptide, known)
            peptides = self._peptide.max() + 1
            pairs, pair_of_match = np.unique(owner * peptides + self._peptide, return_inverse=True)
            self._pairs = pair_of_match, pairs // peptides

    def find(self, confident: Bools, poorest: Bools) -> tuple[SupportKind, Bools] | None:
        """By protein if that tells anything: a peptide's recurrence depends more on its score."""
        if self._pairs is not None:
            supported = _by_other_peptides(*self._pairs, confident)
            if _is_informative(supported, confident, poorest):
                return "protein", supported
        if self._peptide is not None:
            supported = _by_other_spectra(self._peptide, confident)
            if _is_informative(supported, confident, poorest):
                return "peptide", supported
        return None


def _is_informative(supported: Bools, confident: Bools, poorest: Bools) -> bool:
    common = supported[confident].mean() >= _FEWEST_SUPPORTED
    return bool(common and supported[poorest].mean() <= _MOST_SUPPORTED)


def _by_other_peptides(pair_of_match: Ints, protein_of_pair: Ints, confident: Bools) -> Bools:
    """Whether another peptide of the match's protein has a confident match."""
    found = np.bincount(pair_of_match, confident) > 0
    return (np.bincount(protein_of_pair, found)[protein_of_pair] > found)[pair_of_match]


def _by_other_spectra(peptide: Ints, confident: Bools) -> Bools:
    """Whether another spectrum matches the same peptide confidently."""
    return np.bincount(peptide, confident)[peptide] > confident


def _compact(numbers: Ints) -> Ints:
    """Small non-negative numbers with the same equalities."""
    if numbers.min() >= 0 and numbers.max() < 4 * len(numbers):
        return numbers.astype(np.int64)
    return np.unique(numbers, return_inverse=True)[1]
