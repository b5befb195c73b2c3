"""The peptide q-value, on the same basis as the PSM q-value."""

import numpy as np

from psmconfidence.fdr.competition import best_per_peptide
from psmconfidence.fdr.qvalues import count_from, decoy_q_values, from_false_counts
from psmconfidence.methods.interface import Basis, Estimates
from psmconfidence.search.hits import Search
from psmconfidence.table.arrays import Floats


def peptide_q_values(search: Search, found: Estimates, decoy_offset: int) -> Floats:
    """Every PSM of a peptide carries the q-value of that peptide's best PSM."""
    peptide = search.psms.peptide[search.rows]
    counted = search.winner if found.basis is Basis.PI0 else found.counted
    best, is_decoy = best_per_peptide(
        peptide[counted], found.score[counted], search.is_decoy[counted]
    )
    if found.basis.uses_decoys:
        curve = decoy_q_values(best[~is_decoy], best[is_decoy], decoy_offset)
    else:
        # False peptides cannot outnumber false PSMs, so this errs on the safe side.
        targets = counted & ~search.is_decoy
        thresholds, first = np.unique(found.score[targets], return_index=True)
        false = found.q_value[targets][first] * count_from(found.score[targets], thresholds)
        curve = from_false_counts(thresholds, false, count_from(best[~is_decoy], thresholds))
    key = 2 * peptide + search.is_decoy
    best_of_peptide = np.full(key.max() + 1, -np.inf)
    np.maximum.at(best_of_peptide, key[counted], found.score[counted])
    return curve.at(np.where(counted, best_of_peptide[key], found.score))
