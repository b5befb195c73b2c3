"""Rescore on top of the decoy-free curve, and let the evidence check that curve."""

from dataclasses import replace

import numpy as np
from scipy.special import expit

from psmconfidence.fdr.qvalues import count_from, from_false_counts
from psmconfidence.methods.curve.step import fit_search
from psmconfidence.methods.features.confident import best_first
from psmconfidence.methods.features.sources import retention
from psmconfidence.methods.features.sources.interface import Hits, Need, UnusableSourceError
from psmconfidence.methods.interface import Basis, Case, Estimates, Times
from psmconfidence.methods.rescoring.interface import CannotLearnError, SourceRow
from psmconfidence.methods.rescoring.step import hit_scores
from psmconfidence.methods.rescoring.without_decoys.evidence import (
    Evidence,
    of_mass,
    of_time,
    poorest,
)
from psmconfidence.methods.rescoring.without_decoys.false_share import least_false_share, log_odds
from psmconfidence.search.hits import Search
from psmconfidence.table.arrays import Bools, Floats, Ints

_SURE_RATE = 0.01
_FEWEST_SURE, _ENOUGH_SURE = 30, 100
_TOLERATED_SHRINKING = 0.2
_LOWER_HIT_RATIO = 0.1  # lower hits are never accepted, and count as having poor evidence
_SOURCES = ("mass error", retention.SOURCE.name)


def without_decoys(case: Case, hits: Hits) -> Estimates:
    settings, fdr = case.settings, case.settings.psm_fdr
    plain = case.required_curve()
    # The mass error must count only once.
    curve = fit_search(hits.search, settings.curve_model, 0, fdr, by_mass_error=False)
    if plain.finds_nothing or curve.finds_nothing:
        raise CannotLearnError("there are no decoys, and nothing shows that any match is correct")
    search = replace(hits.search, score=curve.score)
    counted, pep = search.top & ~search.is_decoy, curve.values.pep
    rows = best_first(search, np.flatnonzero(counted))
    sure = counted & (curve.values.q_value <= _SURE_RATE)
    if (count := int(sure.sum())) < _FEWEST_SURE:
        raise CannotLearnError(
            f"without decoys it needs {_FEWEST_SURE} confident PSMs and has {count}"
        )
    evidence, reasons, times = _gathered(hits, rows, pep, sure)
    if not evidence:
        why = "; ".join(f"{name}: {reason}" for name, reason in reasons.items())
        raise CannotLearnError(f"there are no decoys and no other evidence ({why})")

    # The better half is free of false hits even if the curve is far off.
    last = rows[max(count // 2, min(count, _ENOUGH_SURE)) - 1]
    surest = sure & (search.score >= search.score[last])
    ratio = np.prod([kind.ratios(surest)[rows] for kind in evidence], axis=0)
    pep = pep.copy()
    pep[rows] = np.maximum(pep[rows], least_false_share(search.score[rows], pep[rows], ratio))
    sure &= _q_values(search.score, pep, rows) <= _SURE_RATE
    # What the mass error settles for the usual curve, it settles here too.
    for doubt in curve.doubts if plain.doubts else ():
        case.notes.doubt(doubt)
    if sure.sum() < (1 - _TOLERATED_SHRINKING) * count:
        case.notes.doubt(
            f"Of the {count} PSMs that the decoy-free curve accepts at 1%, the"
            f" {' and '.join(kind.name for kind in evidence)} bear out only {sure.sum()}. The"
            " q-values were raised, but may still be too low. Search with decoys."
        )
    sure = sure if sure.sum() >= _FEWEST_SURE else surest

    accepted = {}
    for number, kind in enumerate(evidence, 1):
        score = _scores(search, rows, pep, evidence[:number], sure)
        q_value = _q_values(score, expit(-score), rows)
        accepted[kind.name] = int((q_value[rows] <= fdr).sum())
    parameters = {
        "accepted_by_score_alone": int((plain.values.q_value[rows] <= fdr).sum()),
        "features": ["score", *accepted],
        "contrasts": {kind.name: round(kind.contrast(sure), 2) for kind in evidence},
        "sources": [
            SourceRow(
                name=n, used=n in accepted, accepted=accepted.get(n), reason=reasons.get(n, "")
            )
            for n in _SOURCES
        ],
    }
    method, pep = case.settings.method, expit(-score)
    return Estimates(
        method,
        Basis.MODEL,
        score,
        search.top,
        pep,
        q_value,
        parameters,
        times,
        curve.weighs_charge_and_length,
    )


def _gathered(
    hits: Hits, rows: Ints, pep: Floats, sure: Bools
) -> tuple[list[Evidence], dict[str, str], Times | None]:
    """The evidence that tells something, and why the rest does not."""
    poor = poorest(hits.search.score, hits.search.top & ~hits.search.is_decoy)
    evidence, reasons, times = [], {}, None
    try:
        evidence.append(of_mass(hits, sure, poor))
    except UnusableSourceError as error:
        reasons[_SOURCES[0]] = str(error)
    try:
        hits.require(Need.TIMES)
        elution = retention.elution(hits, rows[sure[rows]])
        times = elution.times
        evidence.append(of_time(hits, elution, pep, sure, poor))
    except UnusableSourceError as error:
        reasons[_SOURCES[1]] = str(error)
    return evidence, reasons, times


def _scores(
    search: Search, rows: Ints, pep: Floats, evidence: list[Evidence], sure: Bools
) -> Floats:
    prior = pep.clip(1e-100, 1 - 1e-9)
    score = np.log(_LOWER_HIT_RATIO * (1 - prior) / prior)
    ratios = [(kind.ratios(sure)[rows], kind.mimics) for kind in evidence]
    score[rows] = log_odds(search.score[rows], pep[rows], ratios)
    # Stray decoys have no part in the fit, and keep the curve's value.
    score[search.top & search.is_decoy] -= np.log(_LOWER_HIT_RATIO)
    return hit_scores(search, score)


def _q_values(score: Floats, pep: Floats, rows: Ints) -> Floats:
    """The mean PEP of the hits among `rows` that score at least as well."""
    thresholds, which = np.unique(score[rows], return_inverse=True)
    false = np.cumsum(np.bincount(which, pep[rows])[::-1], dtype=float)[::-1]
    return from_false_counts(thresholds, false, count_from(score[rows], thresholds)).at(score)
