"""The offset of the protein cut, by the tail of fdr/decoy_tail.py.

A protein's excess is the sum, over its distinct peptides, of how far each exceeds the threshold
of the decoy peptides' tail. Whatever the ranking, the false proteins of a list all have at least
the lowest excess in that list, so F of that excess bounds their number.

But real tails have outliers, so one peptide may be false however high it scores. The outliers that
reach a protein's best peptide must also meet ordinary chance matches that give the rest of its
excess. With c the chance that two false peptides fall on one protein, that makes

    outliers(best peptide) * min(1, c F(rest))

false proteins, where F is the decoy peptides' tail. A list takes the largest of these numbers.
"""

import numpy as np

from psmconfidence.fdr.competition import best_of_each
from psmconfidence.fdr.decoy_tail import expected_false, tail_start, unseen_false, unseen_outliers
from psmconfidence.proteins.ranking import Evidence, Ranking, heaviest_of_each
from psmconfidence.table.arrays import Floats, Ints, distinct


def unseen_proteins(
    evidence: Evidence, ranking: Ranking, family: Ints, by_peptide: bool = False
) -> Floats:
    """For each group, the offset of a list that ends with it. `family` has one entry a hit."""
    score, decoys = evidence.score, evidence.counted & evidence.is_decoy
    best = best_of_each(evidence.peptide[decoys], score[decoys])
    start = tail_start(best[best > -np.inf])
    of_decoys = best[best > start] - start

    count, group = len(ranking.strength), ranking.hit_group
    rows = np.flatnonzero(evidence.counted & (score > start) & (group >= 0))
    excess = heaviest_of_each(group[rows], family[rows], score[rows] - start, count)
    top = np.zeros(count)
    np.maximum.at(top, group[rows], score[rows] - start)
    false = unseen_false(excess, of_decoys if by_peptide else excess[ranking.is_decoy])
    meets = _meeting_chance(evidence, group) * expected_false(excess - top, of_decoys)
    outliers = unseen_outliers(top, of_decoys) * np.where(excess > top, meets.clip(max=1), 1)
    return np.maximum.accumulate(np.where(ranking.is_decoy, 0, np.maximum(false, outliers)))


def _meeting_chance(evidence: Evidence, group: Ints) -> float:
    """c, from the pairs of decoy peptides. One pair that meets is added."""
    rows = evidence.counted & evidence.is_decoy & (group >= 0)
    count = group.max(initial=0) + 1
    pairs = distinct(evidence.peptide[rows].astype(np.int64) * count + group[rows])
    sizes = np.bincount(pairs % count)
    return float((sizes @ (sizes - 1) + 2) / (len(pairs) * (len(pairs) - 1) + 2))
