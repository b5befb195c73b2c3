"""Peptide q-values, from a score that serves single searches and deep cohorts alike.

    score = s1 + 3 (max(0, s2 - c) + max(0, s3 - c))

s1 > s2 > s3 are the peptide's best PSM scores, and c is the score at which the PSMs pass 1%. In a
single search the peptides pass just above c, so s1 decides. In a deep cohort the best of millions
of chance matches lies far above c, but it comes alone. Three PSMs at most count, because a false
peptide that recurs has as many as a true one. Targets and decoys are treated alike, so the score
changes how many peptides pass, and not their error rate.

Without decoys nothing shows how false peptides recur. The score is then s1, and the expected false
PSMs stand for the false peptides, which cannot outnumber them.

A `key` is twice the number of a PSM's peptide, plus 1 for a decoy.
"""

import numpy as np

from psmconfidence.fdr.competition import best_of_each
from psmconfidence.fdr.qvalues import decoy_q_values, mean_pep_q_values
from psmconfidence.table.arrays import Floats, Ints

_FURTHER_PSMS, _WEIGHT, _PSM_FDR = 2, 3, 0.01


def peptide_scores(key: Ints, score: Floats) -> Floats:
    """One entry a key; -inf for one without PSMs."""
    cut = _first_rejected_decoy(score[key % 2 == 0], score[key % 2 == 1])
    last = best_of_each(key, score)
    total, further = last.copy(), score > cut
    for _ in range(_FURTHER_PSMS):
        # An equal score is more likely the same spectrum again than new evidence.
        further &= score < last[key]
        key, score, further = key[further], score[further], further[further]
        last = np.full(len(last), -np.inf)
        np.maximum.at(last, key, score)
        total += _WEIGHT * (last - cut).clip(min=0)
    return total


def _first_rejected_decoy(targets: Floats, decoys: Floats) -> float:
    decoys = np.sort(decoys)[::-1]
    above = len(targets) - np.searchsorted(np.sort(targets), decoys, "right")
    return float(decoys[np.arange(1, len(decoys) + 1) <= _PSM_FDR * above].min(initial=np.inf))


def peptide_q_values(key: Ints, score: Floats, offset: int, false: Floats | None = None) -> Floats:
    """One entry a key; 1 for one without PSMs.

    `false` is what each PSM adds to the expected false ones. Without it, the decoys count those.
    """
    scores = peptide_scores(key, score) if false is None else best_of_each(key, score)
    targets, decoys = (side[side > -np.inf] for side in (scores[0::2], scores[1::2]))
    if false is None:
        return decoy_q_values(targets, decoys, offset).at(scores)
    is_target = key % 2 == 0
    return mean_pep_q_values(score[is_target], false[is_target], targets).at(scores)
