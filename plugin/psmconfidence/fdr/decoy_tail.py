"""How many false entries to expect above the best decoy.

The +1 of (D+1)/T stands for a false entry that no decoy shows. It is right near the decoys, but
far above them it keeps a list of 12 certain proteins at 8%. There the +1 gives way to

    F(x) = 2 k (1 + x / S)^-k

for an entry that exceeds a threshold by x, where k decoys exceed it by S in total. That is an
exponential tail, the usual model of peaks over a threshold, averaged over the uncertainty of its
scale under Jeffreys' prior. So few decoys give a heavy tail, and none give F = 1. The
factor 2 allows for tails that are heavier than exponential, as where a false peptide recurs.

Some searches also have outliers, a few chance matches far above the rest. Where one match is all
that an entry rests on, F is therefore fitted to the three best decoys alone. It also stays at 0.15
or more, as that few outliers often leave no decoy to show them.
"""

import numpy as np

from psmconfidence.table.arrays import Floats

_IN_THE_TAIL, _CAUTION = 30, 2
_AT_THE_END = 3
FEWEST_OUTLIERS = 0.15
# No model of chance is to be believed beyond this.
SMALLEST_RATE = 1e-10


def tail_start(decoys: Floats) -> float:
    """The threshold, given the scores of independent decoys. At most half of them exceed it."""
    if not len(decoys):
        return np.inf
    place = len(decoys) - 1 - min(_IN_THE_TAIL, len(decoys) // 2)
    return float(np.partition(decoys, place)[place])


def unseen_false(excess: Floats, of_decoys: Floats) -> Floats:
    """F, but at most 1."""
    return expected_false(excess, of_decoys).clip(SMALLEST_RATE, 1.0)


def expected_false(excess: Floats, of_decoys: Floats) -> Floats:
    """F, or 1 if no decoy exceeds the threshold."""
    of_decoys = np.sort(of_decoys[of_decoys > 0])
    if not len(of_decoys):
        return np.ones(len(excess))
    count, ratio = len(of_decoys), excess.clip(min=0) / max(of_decoys.sum(), 1e-200)
    return _CAUTION * count * np.exp(-count * np.log1p(ratio))


def unseen_outliers(excess: Floats, of_decoys: Floats) -> Floats:
    """As unseen_false, but with the outliers."""
    start = np.append(np.zeros(_AT_THE_END + 1), np.sort(of_decoys))[-_AT_THE_END - 1]
    return expected_false(excess - start, of_decoys - start).clip(FEWEST_OUTLIERS, 1.0)
