"""How many false entries to expect above the best decoy.

The +1 of (D+1)/T stands for a false entry that no decoy shows. It is right near the decoys, but
far above them it keeps a list of 12 certain proteins at 8%. There the +1 gives way to

    F(x) = 2 k (1 + x / S)^-k

for an entry that exceeds a threshold by x, where k decoys exceed it by S in total. That is an
exponential tail, the usual model of peaks over a threshold, averaged over the uncertainty of its
scale under Jeffreys' prior. So few decoys give a heavy tail, and none give F = 1. The
factor 2 allows for tails that are heavier than exponential, as where a false peptide recurs.
"""

import numpy as np

from psmconfidence.table.arrays import Floats

_IN_THE_TAIL, _CAUTION = 30, 2
# No model of chance is to be believed beyond this.
SMALLEST_RATE = 1e-10


def tail_start(decoys: Floats) -> float:
    """The threshold, given the scores of independent decoys. At most half of them exceed it."""
    if not len(decoys):
        return np.inf
    place = len(decoys) - 1 - min(_IN_THE_TAIL, len(decoys) // 2)
    return float(np.partition(decoys, place)[place])


def unseen_false(excess: Floats, of_decoys: Floats, repeats: float = 1.0) -> Floats:
    """F, but at most 1. `repeats` is how many entries one independent false match makes."""
    of_decoys = np.sort(of_decoys[of_decoys > 0])
    if not len(of_decoys):
        return np.ones(len(excess))
    count, ratio = len(of_decoys), excess.clip(min=0) / max(of_decoys.sum(), 1e-200)
    return (_CAUTION * repeats * count * np.exp(-count * np.log1p(ratio))).clip(SMALLEST_RATE, 1.0)
