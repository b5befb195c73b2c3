"""Fit a decoy-free score model, chosen by name."""

from dataclasses import replace

import numpy as np

from psmconfidence.errors import BadParameterError, UnsuitableDataError
from psmconfidence.methods.curve.auto.bins import FEWEST_DISTINCT_SCORES
from psmconfidence.methods.curve.auto.doubts import CHECKED_RATES
from psmconfidence.methods.curve.auto.fit import AutoFit
from psmconfidence.methods.curve.gaussian import GaussianFit
from psmconfidence.methods.curve.interface import CurveData, CurveFit
from psmconfidence.table.arrays import Ints

MODELS = ("auto", "gaussian")
FEWEST_PSMS = 30
_LARGEST_SCORE = 1e50  # with its inverse as the smallest, squares and ratios stay finite
_WORST_FDR_FACTOR = 1.4  # leaves room for the error of `auto` itself
_SMALLEST_YIELD = 0.8


def fit_curve(data: CurveData, model: str = "auto") -> CurveFit:
    """Fit `model` to the scores. The result lists its own doubts."""
    data = in_score_order(data)
    fit = fit_ordered(data, model)
    if isinstance(fit, GaussianFit):
        try:
            check = AutoFit(data)
        except UnsuitableDataError as error:
            fit.doubts = [f"The Gaussian fit cannot be checked: {error}. Search with decoys."]
        else:
            fit.doubts = _doubts_about_gaussians(fit, check)
            fit.finds_nothing = check.finds_nothing
    return fit


def in_score_order(data: CurveData) -> CurveData:
    order = np.argsort(data.scores)
    scores = np.clip(data.scores[order].astype(float), -_LARGEST_SCORE, _LARGEST_SCORE)
    return replace(
        data,
        scores=np.where(np.abs(scores) < 1 / _LARGEST_SCORE, 0.0, scores),
        peptide=None if data.peptide is None else data.peptide[order],
        protein=None if data.protein is None else data.protein[order],
    )


def fit_ordered(data: CurveData, model: str, drawn: Ints | None = None) -> AutoFit | GaussianFit:
    """Fit data that is in score order, or only its ascending rows `drawn`."""
    if model not in MODELS:
        raise BadParameterError(f"unknown curve model '{model}'; choose {' or '.join(MODELS)}")
    scores = data.scores if drawn is None else data.scores[drawn]
    if len(scores) < FEWEST_PSMS:
        raise UnsuitableDataError(
            f"too few PSMs for a decoy-free fit: {len(scores)} target PSMs, "
            f"and it needs at least {FEWEST_PSMS}"
        )
    distinct = 1 + np.count_nonzero(np.diff(scores))
    if distinct == 1:
        raise UnsuitableDataError("all scores are equal, so no score distribution can be fitted")
    if distinct < FEWEST_DISTINCT_SCORES:
        raise UnsuitableDataError(
            f"the score takes only {distinct} values, too few to fit a score distribution"
        )
    return AutoFit(data, drawn) if model == "auto" else GaussianFit(scores)


def _doubts_about_gaussians(fit: GaussianFit, check: AutoFit) -> list[str]:
    """Gaussians cannot see that a real tail is heavier than theirs, so `auto` checks them."""
    if check.finds_nothing:
        return check.doubts
    thresholds, checked = check.table.thresholds, check.table.values.q_value
    for rate in CHECKED_RATES:
        passing = fit.table.values.q_value <= rate
        accepted = thresholds.accepted_at(fit.table.values.q_value, rate)
        expected = thresholds.accepted_at(checked, rate)
        fdr = float(checked[passing].max(initial=0))
        if fdr > _WORST_FDR_FACTOR * rate or accepted < _SMALLEST_YIELD * expected:
            disagreement = (
                f"Models disagree: at {rate:.0%} FDR the Gaussians accept {accepted} PSMs and the "
                f"default model {expected}. It puts the FDR of the Gaussians' list at {fdr:.1%}. "
                "Use -curve:model auto, or search with decoys."
            )
            return [disagreement, *check.doubts]
    return check.doubts
