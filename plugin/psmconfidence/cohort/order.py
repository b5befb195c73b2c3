"""One score for the PSMs of all files, in which no PSM's own label has a say.

Where all files share a search score, or were scored by one model, it is that score. Otherwise each
such score over all of its files, and any other learnt score within its file, is turned into the log
odds of being correct by a fit that has not seen the PSM's peptide.
"""

import numpy as np

from psmconfidence.cohort.file_score import SEARCH, Scale
from psmconfidence.fdr.decoy_pep import fit_decoy_pep, held_out_log_odds
from psmconfidence.table.arrays import Bools, Floats, Ints
from psmconfidence.table.sorting import rows_of_each

FOLDS = 5
# The odds are flat far from the decoys; this much of the unit's own order keeps those PSMs apart.
_TIE_BREAK = 1e-6


def unit_key(scale: Scale, file_number: int) -> tuple[Scale, int]:
    """Equal for PSMs whose scores can be compared."""
    return scale, -1 if scale.kind == SEARCH or scale.model else file_number


def common_score(
    score: Floats, is_decoy: Bools, fold: Ints, unit: Ints, scales: list[Scale]
) -> tuple[Floats, Floats]:
    """The score and the PEP. `scales` has one entry a unit."""
    if np.ptp(unit) == 0 and not scales[unit[0]].only_order:
        return score, fit_decoy_pep(score[~is_decoy], score[is_decoy]).at(score)
    common = held_out_scores(score, is_decoy, fold, unit, scales)
    return common, np.exp(-common.clip(min=0))


def held_out_scores(
    score: Floats, is_decoy: Bools, fold: Ints, unit: Ints, scales: list[Scale]
) -> Floats:
    common = np.empty(len(score))
    members = rows_of_each(unit, len(scales))
    alone = sum(len(rows) > 0 for rows in members) == 1
    for scale, rows in zip(scales, members, strict=True):
        if not len(rows):
            continue
        place = np.unique(score[rows], return_inverse=True)[1] / len(rows)
        own, decoy = place if scale.only_order else score[rows], is_decoy[rows]
        if alone and decoy.any():  # one monotone fit leaves the order as it is
            log_odds = fit_decoy_pep(own[~decoy], own[decoy]).log_odds_at(own)
        else:
            log_odds = held_out_log_odds(own, decoy, fold[rows])
        common[rows] = _TIE_BREAK * place - log_odds
    return common
