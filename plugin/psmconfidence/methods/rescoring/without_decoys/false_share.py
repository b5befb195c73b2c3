"""The PEP from a score and from evidence that is independent of it.

With p(s) the false share at score s, and r_k the likelihood ratio of evidence k,

    PEP = p F / (p F + (1 - p) R),    R = prod r_k,    F = prod (1 - m_k(s) + m_k(s) r_k)

m_k is the share of false hits that mimic correct ones in that evidence; it grows with the score.
p starts as the PEP of the decoy-free curve. A smooth shift of its log odds is then fitted to the
evidence by maximum likelihood, which may raise p freely but lower it only a little.

All arrays are in order of falling score, as the curve has adjusted it.
"""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import isotonic_regression, minimize
from scipy.special import expit, logit

from psmconfidence.table.arrays import Floats

# Scores are placed by the share of all false hits that lie above them.
_KNOTS = np.log([0.003, 0.01, 0.03, 0.08, 0.17, 0.3, 0.5, 0.75, 1.0])
_MIMIC_PLACES, _MIMIC_SHARES = np.log([0.01, 0.1, 0.5]), (1.0, 0.4, 0.2)
_SHIFT_SPREAD, _FIRST_SHIFT_SPREAD, _STEP_SPREAD = 3.5, 1.0, 0.7
_LOWEST_SHIFT = -0.35
_PEP_RANGE = (1e-100, 0.98)
_HITS_A_BIN, _BINS = 100, (5, 100)
_EM_STEPS = 30
# Weak correct hits have poorer evidence than strong ones, and seem false by up to this share.
_SLACK = 0.3


def least_false_share(score: Floats, pep: Floats, ratio: Floats) -> Floats:
    """What the evidence shows beyond doubt, by a monotone EM, however far off the curve is."""
    count = np.clip(len(score) // _HITS_A_BIN, *_BINS)
    first_of_tie = np.searchsorted(-score, -score)
    bins = np.unique(first_of_tie * count // len(score), return_inverse=True)[1]
    sizes = np.bincount(bins)
    shares = (np.bincount(bins, pep) / sizes).clip(0.05, 0.95)
    for _ in range(_EM_STEPS):
        false = shares[bins] / (shares[bins] + (1 - shares[bins]) * ratio)
        shares = isotonic_regression(np.bincount(bins, false) / sizes, weights=sizes).x
    middles = np.bincount(bins, first_of_tie) / sizes
    return np.interp(first_of_tie, middles, (shares - _SLACK) / (1 - _SLACK))


def log_odds(score: Floats, pep: Floats, evidence: Sequence[tuple[Floats, float]]) -> Floats:
    """Of being correct. Each evidence is its ratios, and its share of mimics at the best scores."""
    last_of_tie = np.searchsorted(-score, -score, "right") - 1
    place = np.log(np.cumsum(pep)[last_of_tie] / max(pep.sum(), 1e-9) + 1e-12)
    mimics = np.interp(place, _MIMIC_PLACES, _MIMIC_SHARES)
    if_correct = np.prod([ratio for ratio, _ in evidence], axis=0)
    if_false = np.prod([1 + share * mimics * (ratio - 1) for ratio, share in evidence], axis=0)

    unit = np.eye(len(_KNOTS))
    design = np.column_stack([np.interp(place, _KNOTS, row) for row in unit])
    steps = np.diff(unit, axis=0) / _STEP_SPREAD
    penalty = steps.T @ steps + unit / _SHIFT_SPREAD**2
    penalty[0, 0] += 1 / _FIRST_SHIFT_SPREAD**2
    start = logit(pep.clip(*_PEP_RANGE))

    def misfit(shift: Floats) -> tuple[float, Floats]:
        share = expit(start + design @ shift)
        total = share * if_false + (1 - share) * if_correct
        slope = (share - share * if_false / total) @ design + penalty @ shift
        return float(shift @ penalty @ shift / 2 - np.log(total).sum()), slope

    shift = minimize(misfit, np.zeros(len(unit)), jac=True, method="L-BFGS-B").x
    false_odds = np.maximum.accumulate(start + np.maximum(design @ shift, _LOWEST_SHIFT))
    return np.asarray(np.log(if_correct / if_false) - false_odds)
