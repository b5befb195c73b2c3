"""Fit a decoy-free score model, chosen by name."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from psmconfidence.errors import BadParameterError, UnsuitableDataError
from psmconfidence.methods.curve.evidence.clues import Support
from psmconfidence.methods.curve.evidence.fit import EvidenceFit, NoCluesError
from psmconfidence.methods.curve.gaussian import GaussianFit
from psmconfidence.methods.curve.interface import CurveData, CurveFit, Traits
from psmconfidence.methods.curve.risk import CHECKED_RATES
from psmconfidence.methods.curve.shape.bins import FEWEST_DISTINCT_SCORES
from psmconfidence.methods.curve.shape.fit import ShapeFit
from psmconfidence.table.arrays import Floats, Ints
from psmconfidence.table.sorting import numbered, stable_order

MODELS = ("auto", "gaussian")
FEWEST_PSMS = 30
_LARGEST_SCORE = 1e50  # with its inverse as the smallest, squares and ratios stay finite
_WORST_FDR_FACTOR = 1.6  # `auto` itself errs a little on the safe side
_SMALLEST_YIELD = 0.8


def fit_curve(data: CurveData, model: str = "auto") -> CurveFit:
    """Fit `model` to the scores. The result lists its own doubts."""
    data = in_score_order(data)
    fit = fit_ordered(data, model)
    if isinstance(fit, GaussianFit):
        try:
            check = _fit_auto(data, None)
        except UnsuitableDataError as error:
            fit.doubts = [f"The Gaussian fit cannot be checked: {error}. Search with decoys."]
        else:
            fit.doubts = _doubts_about_gaussians(fit, check, data)
            fit.finds_nothing = check.finds_nothing
    return fit


def in_score_order(data: CurveData) -> CurveData:
    if np.array_equal(data.scores, np.maximum.accumulate(bounded(data.scores))):
        return data
    order = stable_order(data.scores)
    return replace(
        data,
        scores=bounded(data.scores[order]),
        peptide=None if data.peptide is None else data.peptide[order],
        protein=None if data.protein is None else data.protein[order],
        traits=None if data.traits is None else data.traits[order],
    )


def bounded(scores: Floats) -> Floats:
    scores = np.clip(scores.astype(float), -_LARGEST_SCORE, _LARGEST_SCORE)
    return np.where(np.abs(scores) < 1 / _LARGEST_SCORE, 0.0, scores)


def fit_ordered(data: CurveData, model: str, drawn: Ints | None = None) -> CurveFit:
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
    return _fit_auto(data, drawn) if model == "auto" else GaussianFit(scores)


def _fit_auto(data: CurveData, drawn: Ints | None) -> CurveFit:
    """By the first evidence that shows correct matches: proteins, measurements or shape."""
    if (peptide := data.peptide) is None:
        return ShapeFit(data, drawn)
    if peptide.max() >= len(peptide):  # arrays by peptide would be mostly empty
        peptide = numbered(peptide)[1]
    traits, by_proteins, scattered = data.traits or Traits.of_peptides(peptide), None, False
    if data.protein is not None and np.mean(data.protein >= 0) > 0.5:
        support = Support(peptide, data.protein, traits, data.scores)
        by_proteins = EvidenceFit(data, peptide, traits, support, drawn)
        if by_proteins.contrast.confirms:
            return by_proteins
        scattered = _is_scattered(peptide, data.protein)
    # A learnt score has used the measurements, and agrees with them even in a blank.
    if not data.is_learnt:
        with suppress(NoCluesError):
            if (fit := EvidenceFit(data, peptide, traits, None, drawn)).contrast.confirms:
                return fit
    shape = ShapeFit(data, drawn, scattered)
    if by_proteins and by_proteins.contrast.is_beyond_chance and not shape.finds_nothing:
        return by_proteins
    return shape


def _is_scattered(peptide: Ints, protein: Ints) -> bool:
    """Most of the best peptides have a protein to themselves, so the database is not tiny."""
    best = np.sort(numbered(peptide[::-1])[0])[:100]
    return len(np.unique(protein[::-1][best])) > len(best) / 2


def _doubts_about_gaussians(fit: GaussianFit, check: CurveFit, data: CurveData) -> list[str]:
    """Gaussians cannot see that a real tail is heavier than theirs, so `auto` checks them."""
    if check.finds_nothing:
        return check.doubts
    claimed = fit.evaluate(data.scores).q_value
    checked = check.evaluate(check.adjust(data.scores, data.traits))
    for rate in CHECKED_RATES:
        accepted, expected = (int(np.sum(q <= rate)) for q in (claimed, checked.q_value))
        fdr = float(checked.pep[claimed <= rate].sum()) / max(accepted, 1)
        if fdr > _WORST_FDR_FACTOR * rate or accepted < _SMALLEST_YIELD * expected:
            disagreement = (
                f"Models disagree: at {rate:.0%} FDR the Gaussians accept {accepted} PSMs and the "
                f"default model {expected}. It puts the FDR of the Gaussians' list at {fdr:.1%}. "
                "Use -curve:model auto, or search with decoys."
            )
            return [disagreement, *check.doubts]
    return check.doubts
