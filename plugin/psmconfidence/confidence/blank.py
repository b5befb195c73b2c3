"""Where nothing shows that any match is correct, q-values and PEPs are 1.

With decoys that is so when T - D stays within three standard errors, sqrt(T + D), at every cutoff,
and even the best target is no surprise beyond the decoys' tail.
"""

from dataclasses import replace

import numpy as np

from psmconfidence.fdr.decoy_tail import tail_start, unseen_false
from psmconfidence.fdr.qvalues import count_from
from psmconfidence.methods.interface import Case, Estimates
from psmconfidence.table.arrays import Floats

_FEWEST_DECOYS = 50
_STANDARD_ERRORS, _SURPRISE = 3, 0.05


def unless_blank(case: Case, found: Estimates) -> Estimates:
    search, notes = case.search, case.notes
    if found.basis.uses_decoys:
        sides = (found.score[found.counted & (search.is_decoy == side)] for side in (False, True))
        if not _is_chance(*sides):
            return found
        notes.warn(
            "The targets score no better than the decoys, as in a blank run. Nothing shows that"
            " any match is correct, so all q-values and PEPs are 1."
        )
    elif (curve := case.optional_curve()) and curve.finds_nothing:
        notes.doubt(curve.doubts[0])
    else:
        return found
    return replace(found, pep=np.ones(len(found.pep)), q_value=np.ones(len(found.pep)))


def _is_chance(targets: Floats, decoys: Floats) -> bool:
    if len(decoys) < _FEWEST_DECOYS:
        return False
    start = tail_start(decoys)
    if unseen_false(targets.max(keepdims=True) - start, decoys - start)[0] < _SURPRISE:
        return False
    above, false = (count_from(scores, np.sort(targets)) for scores in (targets, decoys))
    return bool((above - false < _STANDARD_ERRORS * np.sqrt(above + false)).all())
