"""Fit the decoy-free curve to a search's targets."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from psmconfidence.methods.curve.bootstrap import bootstrap_intervals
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
from psmconfidence.table.arrays import Floats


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


def curve_data(search: Search, traits: Traits) -> CurveData:
    """What a search against targets alone would have shown."""
    best = np.flatnonzero(search.top & ~search.is_decoy)
    best = best[np.lexsort((search.tie_break[best], search.score[best]))]
    return CurveData(
        scores=search.score[best],
        kind=score_kind(search),
        peptide=np.unique(traits.sequence[best], return_inverse=True)[1],
        protein=first_proteins(search)[best],
        traits=traits[best],
    )


def fit_search(
    search: Search, model: str, resamples: int, fdr: float, by_mass_error: bool = True
) -> Curve:
    """With `resamples`, the summary has bootstrap intervals of the cutoff at `fdr`.

    Whoever measures precursor errors on the accepted hits should not choose those `by_mass_error`.
    """
    traits = traits_of(search, by_mass_error)
    data = curve_data(search, traits)
    fit = fit_curve(data, model)
    doubts = list(fit.doubts)
    if search.score_type.is_derived:
        doubts.append(
            f"{search.score_type.name} is another tool's error estimate, not a search score, and"
            " has no null distribution to fit. Give the engine's score with -score."
        )
    if fit.finds_nothing:
        doubts[0] += " Nothing shows that any match is correct, so all decoy-free q-values are 1."
    summary = {**fit.describe(), "doubts": doubts, "finds_nothing": fit.finds_nothing}
    if resamples:
        summary["bootstrap"] = bootstrap_intervals(data, model, fdr, resamples)
    score = _adjusted(search, fit, traits) if isinstance(fit, EvidenceFit) else search.score
    values = fit.evaluate(score)
    if fit.finds_nothing:
        values = replace(values, pep=np.ones(len(score)), q_value=np.ones(len(score)))
    return Curve(fit, values, doubts, summary, fit.finds_nothing, score)


def _adjusted(search: Search, fit: CurveFit, traits: Traits) -> Floats:
    """The engine has chosen each spectrum's best hit, and no other may overtake it."""
    score = fit.adjust(bounded(search.score), traits)
    best = np.full(search.spectrum.max() + 1, np.inf)
    best[search.spectrum[search.top]] = score[search.top]
    return np.minimum(score, best[search.spectrum])
