"""A hit's lead over the best other peptide of its spectrum.

    delta = S1 - S2        deltaS = 1 - S2 / S1    (Zhu 2010; deltaCn when S is XCorr)

Another placing of a modification, or I for L, is the same peptide and no rival.
"""

import numpy as np

from psmconfidence.fdr.competition import best_of_each
from psmconfidence.methods.features.engine import engine_delta
from psmconfidence.methods.features.sources.interface import DELTA, Found, Hits, Need, Source
from psmconfidence.table.arrays import Bools, Floats, Ints, Keys


def leads(score: Floats, spectrum: Ints, top: Bools, family: Keys) -> tuple[Floats, Floats]:
    """delta and deltaS; negative for lower hits, and NaN where there is no rival."""
    top_family = np.zeros(spectrum.max() + 1, np.uint64)
    top_family[spectrum[top]] = family[top]
    leading = family == top_family[spectrum]
    best, runner_up = (
        best_of_each(spectrum, np.where(side & ~np.isnan(score), score, -np.inf))[spectrum]
        for side in (leading, ~leading)
    )
    rival = np.where(leading, runner_up, best)
    delta = np.where(np.isfinite(rival), score - rival, np.nan)
    # The logarithm of a poor E-value is negative, and a share of that means nothing.
    scale = np.maximum(score, np.abs(delta))
    return delta, np.divide(delta, scale, out=delta * 0, where=scale > 0)


def features(hits: Hits) -> Found:
    search = hits.search
    delta, share = leads(search.score, search.spectrum, search.top, hits.family)
    stated = engine_delta(hits.engine)
    has_rivals = bool(np.isnan(delta[search.top]).mean() <= 0.5)
    learnt = hits.saved.get(SOURCE.name, {"has_rivals": has_rivals})
    if not learnt["has_rivals"]:
        return Found({} if stated is None else {DELTA: stated}, learnt=learnt)
    own = {DELTA: share, "score difference": delta}
    return Found(own if stated is None else {**own, "engine's delta": stated}, learnt=learnt)


SOURCE = Source("deltas", Need.HITS, features)
