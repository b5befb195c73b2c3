"""The offsets of both cuts, by the tail of fdr/decoy_tail.py.

A protein's excess is the sum, over its distinct peptides, of how far each exceeds the threshold
of the decoy peptides' tail. Whatever the ranking, the false proteins of a list all have at least
the lowest excess in that list, so F of that excess bounds their number.
"""

from dataclasses import dataclass

import numpy as np

from psmconfidence.fdr.competition import best_of_each
from psmconfidence.fdr.decoy_tail import tail_start, unseen_false
from psmconfidence.proteins.merits import plain_peptides
from psmconfidence.proteins.ranking import Evidence, Ranking
from psmconfidence.table.arrays import Floats
from psmconfidence.table.texts import Texts


@dataclass(frozen=True)
class Tails:
    start: float
    of_decoy_peptides: Floats  # their excess
    psms_a_peptide: float  # among those
    of_groups: Floats  # one entry a group
    ranking: Ranking

    @staticmethod
    def of(evidence: Evidence, ranking: Ranking, sequences: Texts, decoy_psms: Floats) -> "Tails":
        """`sequences` has one entry a hit of the evidence, and `decoy_psms` all decoys' scores."""
        score, decoys = evidence.score, evidence.counted & evidence.is_decoy
        best = best_of_each(evidence.peptide[decoys], score[decoys])
        start = tail_start(best[best > -np.inf])
        of_decoys = best[best > start] - start
        repeats = np.count_nonzero(decoy_psms > start) / max(len(of_decoys), 1)

        count, group = len(ranking.strength), ranking.hit_group
        rows = np.flatnonzero(evidence.counted & (score > start) & (group >= 0))
        keys = plain_peptides(sequences[rows]) * count + group[rows]
        pairs, pair = np.unique(keys, return_inverse=True)
        excess = np.bincount(pairs % max(count, 1), best_of_each(pair, score[rows]) - start, count)
        return Tails(start, of_decoys, repeats, excess.astype(float), ranking)

    def protein_offset(self, strengths: Floats) -> Floats:
        is_decoy = self.ranking.is_decoy
        lowest = np.minimum.accumulate(np.where(is_decoy, np.inf, self.of_groups))
        last = np.searchsorted(-self.ranking.strength, -strengths, "right") - 1
        return unseen_false(lowest[last], self.of_groups[is_decoy])

    def psm_offset(self, scores: Floats) -> Floats:
        return unseen_false(scores - self.start, self.of_decoy_peptides, self.psms_a_peptide)
