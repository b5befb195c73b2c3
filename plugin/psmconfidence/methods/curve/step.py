"""Fit the decoy-free curve to a search's targets."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from psmconfidence.methods.curve.bootstrap import bootstrap_intervals
from psmconfidence.methods.curve.elution import time_ranks
from psmconfidence.methods.curve.evidence.fit import EvidenceFit
from psmconfidence.methods.curve.fit import bounded, fit_curve
from psmconfidence.methods.curve.interface import (
    CurveData,
    CurveFit,
    CurveValues,
    ScoreKind,
    Traits,
)
from psmconfidence.methods.curve.traits import first_proteins, traits_of
from psmconfidence.search.hits import Search
from psmconfidence.table.arrays import Floats, Ints
from psmconfidence.table.sorting import numbered, order_by


@dataclass(frozen=True)
class Curve:
    fit: CurveFit
    values: CurveValues  # one entry for each hit of the search
    doubts: list[str]
    summary: dict[str, Any]
    finds_nothing: bool  # nothing shows that any match is correct, so PEPs and q-values are 1
    score: Floats  # what the values follow: each hit's score, adjusted if the model knows more

    @property
    def weighs_charge_and_length(self) -> bool:
        return isinstance(self.fit, EvidenceFit)


def score_kind(search: Search) -> ScoreKind:
    kind = search.score_type.kind
    return kind if kind == "e-value" or kind == "p-value" else "score"


def _best_hits(search: Search) -> Ints:
    """What a search against targets alone would have shown, in order of rising score."""
    best = np.flatnonzero(search.top & ~search.is_decoy)
    return best[order_by(search.score[best], search.tie_break[best])]


@dataclass(frozen=True)
class Fitted:
    fit: CurveFit
    data: CurveData
    best: Ints  # the hits that are in the data
    traits: Traits  # of all hits


def fit_hits(
    search: Search, model: str, by_mass_error: bool = True, time_rank: Floats | None = None
) -> Fitted:
    traits, best = traits_of(search, by_mass_error), _best_hits(search)
    if time_rank is not None:
        traits = replace(traits, time_rank=time_rank)
    data = CurveData(
        scores=bounded(search.score[best]),
        kind=score_kind(search),
        peptide=numbered(traits.sequence[best])[1],
        protein=first_proteins(search)[best],
        traits=traits[best],
        is_learnt=search.score_type.is_learnt,
    )
    fit = fit_curve(data, model)
    by_proteins = isinstance(fit, EvidenceFit) and fit.by_proteins
    # Predicting times costs more than the whole fit, so it is left for where proteins fail.
    if (
        model == "auto"
        and by_mass_error
        and time_rank is None
        and not (by_proteins or data.is_learnt)
    ):
        traits = replace(traits, time_rank=time_ranks(search, best))
        if np.isfinite(traits.time_rank).any():
            data = replace(data, traits=traits[best])
            fit = fit_curve(data, model)
    return Fitted(fit, data, best, traits)


def fit_search(
    search: Search,
    model: str,
    resamples: int,
    fdr: float,
    by_mass_error: bool = True,
    time_rank: Floats | None = None,
) -> Curve:
    """With `resamples`, the summary has bootstrap intervals of the cutoff at `fdr`.

    Whoever measures precursor errors or times on the accepted hits should not choose those
    `by_mass_error`.
    """
    fitted = fit_hits(search, model, by_mass_error, time_rank)
    fit, data = fitted.fit, fitted.data
    doubts = list(fit.doubts)
    if search.score_type.is_derived and not isinstance(fit, EvidenceFit):
        doubts.append(
            f"{search.score_type.name} is another tool's error estimate, not a search score, and"
            " has no null distribution to fit. Give the engine's score with -score."
        )
    if fit.finds_nothing:
        doubts[0] += " Nothing shows that any match is correct, so all decoy-free q-values are 1."
    summary = {**fit.describe(), "doubts": doubts, "finds_nothing": fit.finds_nothing}
    if resamples:
        summary["bootstrap"] = bootstrap_intervals(data, model, fdr, resamples)
    score = _adjusted(search, fitted) if isinstance(fit, EvidenceFit) else search.score
    values = fit.evaluate(score)
    if fit.finds_nothing:
        values = replace(values, pep=np.ones(len(score)), q_value=np.ones(len(score)))
    return Curve(fit, values, doubts, summary, fit.finds_nothing, score)


def _adjusted(search: Search, fitted: Fitted) -> Floats:
    """The engine has chosen each spectrum's best hit, and no other may overtake it."""
    score, others = np.empty(len(search.score)), np.flatnonzero(~search.top | search.is_decoy)
    score[fitted.best] = fitted.fit.adjust(fitted.data.scores, fitted.data.traits)
    if len(others):
        score[others] = fitted.fit.adjust(bounded(search.score[others]), fitted.traits[others])
    best = np.full(search.spectrum.max() + 1, np.inf)
    best[search.spectrum[search.top]] = score[search.top]
    return np.minimum(score, best[search.spectrum])
