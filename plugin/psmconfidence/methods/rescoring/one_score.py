"""What the decoys say of a single score: a start for the models, and a scale they can share."""

from collections.abc import Callable

import numpy as np

from psmconfidence.fdr.decoy_pep import fit_decoy_pep
from psmconfidence.table.arrays import Bools, Floats

_SMALLEST_PEP = 1e-300
_TIE_SLOPE = 1e-3


def pep_scale(score: Floats, is_decoy: Bools) -> Callable[[Floats], Floats]:
    """A rising function of the score: -log PEP, but without ties where the PEP is 1."""
    fit = fit_decoy_pep(score[~is_decoy], score[is_decoy])

    def scale(scores: Floats) -> Floats:
        slope = _TIE_SLOPE * fit.scale.of(scores)
        return slope - np.log(np.maximum(fit.at(scores), _SMALLEST_PEP))

    return scale


def label_likelihood(score: Floats, is_decoy: Bools) -> float:
    """How well the score foretells the labels, as a log likelihood."""
    if is_decoy.all() or not is_decoy.any():
        return 0.0
    scale = pep_scale(score, is_decoy)
    # The sum must not depend on the order of the rows.
    targets, decoys = (scale(np.sort(score[is_decoy == side])) for side in (False, True))
    return float(-np.logaddexp(0, -targets).sum() - np.logaddexp(0, decoys).sum())


def may_be_correct(score: Floats, is_decoy: Bools) -> Bools:
    """Targets under the decoys' median count as false, or a mixture could call them all correct."""
    return ~is_decoy & (score > np.median(score[is_decoy]))


def correct_chances(score: Floats, is_decoy: Bools) -> Floats:
    pep = fit_decoy_pep(score[~is_decoy], score[is_decoy]).at(score)
    return np.where(may_be_correct(score, is_decoy), np.maximum(1 - pep, 0.01), 0.0)
