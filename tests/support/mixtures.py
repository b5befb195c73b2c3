"""Simulated best hits whose truth is known."""

import numpy as np

from psmconfidence.methods.curve.interface import CurveData

# The kind of score, then how to draw n false and n correct scores.
SHAPES = {
    "gaussian": ("score", lambda r, n: r.normal(0, 1, n), lambda r, n: r.normal(5, 1.5, n)),
    "ion score": ("score", lambda r, n: r.gumbel(12, 4.3, n), lambda r, n: 15 + r.gamma(3, 13, n)),
    "e-value": (
        "e-value",
        lambda r, n: -np.log10(r.exponential(1, n)),
        lambda r, n: r.gamma(2.5, 2.2, n),
    ),
    # X!Tandem puts most false matches in a narrow peak just above an E-value of 1.
    "split e-value": (
        "e-value",
        lambda r, n: np.where(r.random(n) < 0.8, r.normal(-0.4, 0.15, n), r.gumbel(0.4, 0.43, n)),
        lambda r, n: 0.3 + r.gamma(2, 1.8, n),
    ),
}


def simulate(shape, size=5000, correct_share=0.5, seed=1, proteins=True):
    """The data, and which matches are correct. Those fall on few of the database's proteins."""
    random = np.random.default_rng(seed)
    kind, false_scores, correct_scores = SHAPES[shape]
    correct = random.random(size) < correct_share
    scores = np.where(correct, correct_scores(random, size), false_scores(random, size))
    if not proteins:
        return CurveData(scores, kind), correct
    in_sample = random.exponential(1 + correct.sum() / 20, size).astype(int)
    protein = np.where(correct, in_sample, random.integers(2 * size, size=size))
    peptide = 30 * protein + random.integers(30, size=size)
    return CurveData(scores, kind, peptide=peptide, protein=protein), correct


def values_of(fit, data):
    return fit.evaluate(fit.adjust(data.scores, data.traits))


def true_fdr(fit, data, correct, rate):
    accepted = values_of(fit, data).q_value <= rate
    return np.count_nonzero(accepted & ~correct) / max(1, np.count_nonzero(accepted))
