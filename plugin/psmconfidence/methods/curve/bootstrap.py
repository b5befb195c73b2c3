"""Percentile bootstrap intervals for a decoy-free cutoff, as in Renard et al. (2010).

Spectra are drawn with replacement and the model is fitted again. Each refit gives a cutoff, and
the number of the original PSMs that reach it. The 5% and 95% quantiles bound the 90% interval.
It shows sampling error only, not the error of a model that does not suit the scores.
"""

from typing import Any

import numpy as np

from psmconfidence.errors import BadParameterError, UnsuitableDataError
from psmconfidence.methods.curve.fit import fit_ordered, in_score_order
from psmconfidence.methods.curve.interface import CurveData
from psmconfidence.table.arrays import Ints

LEVEL = 0.9
_SEED = 2010


def bootstrap_intervals(data: CurveData, model: str, fdr: float, resamples: int) -> dict[str, Any]:
    """Cutoffs are adjusted scores, and None where nothing is accepted."""
    if resamples < 1:
        raise BadParameterError("the bootstrap needs at least one resample")
    # Drawing from ordered scores keeps the intervals independent of row order.
    data = in_score_order(data)
    size = len(data.scores)
    estimate = np.array(_cutoff(data, None, model, fdr))
    random = np.random.default_rng(_SEED)
    found, unfitted = np.tile([np.inf, 0], (resamples, 1)), 0
    for index in range(resamples):
        drawn = np.sort(random.integers(size, size=size))
        try:
            found[index] = _cutoff(data, drawn, model, fdr)
        except UnsuitableDataError:
            unfitted += 1
    bounds = {
        "estimate": estimate,
        "low": np.quantile(found, (1 - LEVEL) / 2, axis=0, method="lower"),
        "high": np.quantile(found, (1 + LEVEL) / 2, axis=0, method="higher"),
    }
    return {
        "level": LEVEL,
        "fdr": fdr,
        "resamples": resamples,
        "unfitted_resamples": unfitted,
        "cutoff": {
            name: float(cutoff) if np.isfinite(cutoff) else None
            for name, (cutoff, _) in bounds.items()
        },
        "accepted": {name: int(accepted) for name, (_, accepted) in bounds.items()},
    }


def _cutoff(data: CurveData, drawn: Ints | None, model: str, fdr: float) -> tuple[float, int]:
    """The lowest score that a fit to the rows `drawn` accepts, and how many PSMs reach it."""
    fit = fit_ordered(data, model, drawn)
    adjusted = fit.adjust(data.scores, data.traits)
    accepted = adjusted[(fit.evaluate(adjusted).q_value <= fdr) & (not fit.finds_nothing)]
    return float(accepted.min(initial=np.inf)), len(accepted)
