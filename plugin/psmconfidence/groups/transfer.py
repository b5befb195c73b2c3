"""Error rates of a group that is too small for an estimate of its own.

With decoys it is the transferred FDR of Fu and Qian 2014, Mol Cell Proteomics 13:1359. The group's
share of the false matches is read where it has enough decoys, at the score u of its tenth best
decoy peptide, and is carried over to the tail of all decoys:

    false(s) = max(D_group(s), (D_group(u) + 1) (D_all(s) + 1) / (D_all(u) + 1))    for s > u

Where peptides recur, each +1 is the offset of fdr/recurrence.py.

That assumes that the group's false matches score like the others. Then ln(D_all(u) / D_all(s)) is
exponential with a mean of 1 among its k decoy peptides above u. If their mean e is higher, the
likelihood ratio L = exp(k (e - 1 - ln e)) speaks against it. So only the share 1 / L is borrowed,
and the rest is D_group(s) plus what the group's own tail expects above s, if that is more.

Without decoys the group takes the densities of false and of correct matches from the fit to all,
and only its share p of false matches is its own. With p0 that of all, EM finds p from

    odds_group = odds * p / (1 - p) * (1 - p0) / p0,    p = mean PEP_group

A factor above 1 moves the group's cut into the far tail, where the fit extrapolates and its odds
are too low, so it is raised to the power 1.3. That was set on the simulated rare class.
"""

import numpy as np

from psmconfidence.fdr.qvalues import QValueCurve, count_from, from_false_counts
from psmconfidence.fdr.recurrence import Recurrence
from psmconfidence.table.arrays import Floats

_DECOYS_FOR_A_SHARE = 10
_ROUNDS, _TOLERANCE = 200, 1e-6
_CAUTION = 1.3


def transferred_q_values(targets: Floats, own: Recurrence, every: Recurrence) -> QValueCurve:
    """`own` has the group's decoys, and `every` all, the group's included."""
    thresholds = np.unique(np.concatenate([targets, own.decoys]))
    anchor = own.best[-_DECOYS_FOR_A_SHARE] if len(own.best) >= _DECOYS_FOR_A_SHARE else -np.inf
    read_at, seen = np.minimum(thresholds, anchor), count_from(own.decoys, thresholds)
    part, whole = (count_from(of.decoys, read_at) + every.offset(read_at) for of in (own, every))
    of_all = count_from(every.decoys, thresholds) + every.offset(thresholds)
    borrowed = np.maximum(part / whole * of_all, seen)
    alone = np.maximum(seen + own.unseen_psms(thresholds), borrowed)
    trust = _agreement(own.best[own.best > anchor], every.best[every.best > anchor])
    false = trust * borrowed + (1 - trust) * alone
    return from_false_counts(thresholds, false, count_from(targets, thresholds))


def _agreement(own: Floats, every: Floats) -> float:
    """1 / L, given the decoy peptides above u."""
    if not len(own):
        return 1.0
    mean = max(np.log((len(every) + 1) / count_from(every, own)).mean(), 1.0)
    return float(np.exp(-len(own) * (mean - 1 - np.log(mean))))


def odds_factor(pep: Floats, overall_false_share: float) -> float:
    """By which the odds of being false differ in the group whose PSMs have these PEPs."""
    prior = float(np.clip(overall_false_share, _TOLERANCE, 1 - _TOLERANCE))
    share, factor = prior, 1.0
    for _ in range(_ROUNDS):
        factor = share / (1 - share) * (1 - prior) / prior
        # One false match more, and one like any other, keep a tiny group from seeming flawless.
        previous, share = share, float(shifted(pep, factor).sum() + 1 + prior) / (len(pep) + 2)
        if abs(share - previous) < _TOLERANCE * (1 - share):
            break
    return max(factor, float(factor**_CAUTION))


def shifted(pep: Floats, factor: float) -> Floats:
    return pep * factor / (pep * factor + 1 - pep)
