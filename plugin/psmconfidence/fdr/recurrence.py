"""PSM q-values where peptides recur, as they do in replicates.

The +1 of (D+1)/T stands for a false match that no decoy shows. Matches go wrong by the peptide,
though, and such a peptide brings all of its PSMs. So the offset at a score s is

    max(1, floor(m min(1, F(s)))),    m = sum(n^2) / sum(n)

where n counts the PSMs that each of the best decoy peptides has in the tail of decoy_tail.py, and
F is the number of false peptides which that tail expects above s. So m is the size of the peptide
that a false PSM belongs to, on average. Below m = 2, and far above the decoys, the offset is 1.
"""

from dataclasses import dataclass

import numpy as np

from psmconfidence.fdr.competition import best_of_each
from psmconfidence.fdr.decoy_tail import expected_false, tail_start
from psmconfidence.fdr.qvalues import QValueCurve, decoy_q_values
from psmconfidence.table.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Recurrence:
    decoys: Floats  # the scores of their PSMs
    best: Floats  # and of their peptides, ascending
    start: float  # of the tail
    psms: float  # m

    @staticmethod
    def of(decoys: Floats, peptide: Ints) -> "Recurrence":
        """Both arrays have one entry a decoy PSM."""
        best = best_of_each(peptide, decoys)
        best = np.sort(best[best > -np.inf])
        start = tail_start(best)
        sizes = np.bincount(peptide[decoys >= start])
        psms = float(sizes @ sizes / sizes.sum()) if len(decoys) else 1.0
        return Recurrence(decoys, best, start, psms)

    def unseen_psms(self, scores: Floats) -> Floats:
        """m min(1, F)."""
        unseen, above = np.full(len(scores), self.psms), scores > self.start
        excess = self.best - self.start
        unseen[above] *= expected_false(scores[above] - self.start, excess).clip(max=1)
        return unseen

    def offset(self, scores: Floats) -> Floats:
        return np.floor(self.unseen_psms(scores)).clip(min=1)


def psm_q_values(
    score: Floats, is_decoy: Bools, peptide: Ints, offset: int, weight: float = 1.0
) -> QValueCurve:
    """Given the PSMs that count. An offset of 0 stays 0."""
    decoys = score[is_decoy]
    unseen = Recurrence.of(decoys, peptide[is_decoy]).offset if offset else 0
    return decoy_q_values(score[~is_decoy], decoys, unseen, weight)
