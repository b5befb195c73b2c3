"""Fit the decoy-free curve to a search's targets."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from psmconfidence.methods.curve.bootstrap import bootstrap_intervals
from psmconfidence.methods.curve.fit import fit_curve
from psmconfidence.methods.curve.interface import CurveData, CurveFit, CurveValues, ScoreKind
from psmconfidence.search.hits import Search
from psmconfidence.table.psms import residues


@dataclass(frozen=True)
class Curve:
    fit: CurveFit
    values: CurveValues  # one entry for each hit of the search
    doubts: list[str]
    summary: dict[str, Any]
    finds_nothing: bool  # nothing shows that any match is correct, so PEPs and q-values are 1


def score_kind(search: Search) -> ScoreKind:
    kind = search.score_type.kind
    return kind if kind == "e-value" or kind == "p-value" else "score"


def curve_data(search: Search) -> CurveData:
    """What a search against targets alone would have shown."""
    psms = search.psms
    best = np.flatnonzero(search.top & ~search.is_decoy)
    rows = search.rows[best]
    # Accessions are in alphabetical order, so the lowest does not depend on the file's order.
    first_protein = np.full(len(psms), len(psms.accessions))
    np.minimum.at(first_protein, psms.link_hit, psms.link_protein.astype(first_protein.dtype))
    return CurveData(
        scores=search.score[best],
        kind=score_kind(search),
        peptide=np.unique(residues(psms.sequence[rows]).keys(), return_inverse=True)[1],
        protein=np.where(first_protein[rows] < len(psms.accessions), first_protein[rows], -1),
    )


def fit_search(search: Search, model: str, resamples: int, fdr: float) -> Curve:
    """With `resamples`, the summary has bootstrap intervals of the cutoff at `fdr`."""
    data = curve_data(search)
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
    distinct, inverse = np.unique(search.score, return_inverse=True)
    found = fit.evaluate(distinct)
    values = CurveValues(found.pep[inverse], found.p_value[inverse], found.q_value[inverse])
    if fit.finds_nothing:
        values = replace(values, pep=np.ones(len(inverse)), q_value=np.ones(len(inverse)))
    return Curve(fit, values, doubts, summary, fit.finds_nothing)
