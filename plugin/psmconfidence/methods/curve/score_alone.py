"""A curve's values as a function of the search score alone.

PEP(s) = the mean PEP of the best hits near s, and never lower than at a better score
"""

from dataclasses import replace

import numpy as np

from psmconfidence.methods.curve.fit import bounded
from psmconfidence.methods.curve.step import Curve
from psmconfidence.methods.curve.table import CurveTable, Thresholds
from psmconfidence.search.hits import Search

_MOST_BINS, _FEWEST_IN_A_BIN = 200, 25


def on_score_alone(curve: Curve, search: Search) -> Curve:
    if np.array_equal(curve.score, search.score):
        return curve
    best = search.top & ~search.is_decoy
    scores, pep = bounded(search.score[best]), curve.values.pep[best]
    order = np.lexsort((pep, scores))
    scores, pep = scores[order], pep[order]
    size = max(_FEWEST_IN_A_BIN, len(scores) // _MOST_BINS)
    bins = np.searchsorted(scores, scores) // size  # equal scores share a bin
    counts = np.bincount(bins)
    used = counts > 0
    centres, means = (np.bincount(bins, column)[used] / counts[used] for column in (scores, pep))
    falling = np.maximum.accumulate(means[::-1])[::-1]

    thresholds = Thresholds.of(scores)
    pep = np.exp(np.interp(thresholds.scores, centres, np.log(falling)))
    table = CurveTable.of_peps(thresholds, pep)
    return replace(curve, values=table.evaluate(search.score), score=search.score)
