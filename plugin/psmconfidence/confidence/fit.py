"""Run the chosen method on one type of score, and check it against the other estimate."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from psmconfidence.methods.agreement import compare_with_decoys, disagreement
from psmconfidence.methods.curve.step import Curve
from psmconfidence.methods.interface import Basis, Case, Estimates
from psmconfidence.methods.peptides import peptide_q_values
from psmconfidence.methods.registry import METHODS
from psmconfidence.notes import Notes
from psmconfidence.search.hits import Search
from psmconfidence.settings import MethodSettings, RateSettings
from psmconfidence.table import fields


@dataclass(frozen=True)
class Fit:
    """The models of one type of score."""

    search: Search
    estimates: Estimates
    curve: Curve | None
    comparison: dict[str, Any] | None  # the decoy-free estimate against the decoys


def fit_method(search: Search, settings: MethodSettings, notes: Notes) -> Fit:
    case, fdr = Case(search, settings, notes), settings.psm_fdr
    found: Estimates = METHODS[settings.method].load().estimate(case)
    curve = case.optional_curve()
    if found.basis.uses_decoys:
        _explain_empty_result(search, found, settings, notes)
        if curve and curve.doubts:
            notes.warn(f"The curveFDP values, but not the q-value, are doubtful: {curve.doubts[0]}")
    comparison = None
    if curve and search.has_enough_decoys:
        comparison = compare_with_decoys(search, curve.values.q_value, fdr)
        if not comparison["agrees"]:
            notes.warn(disagreement(fields.CURVE_Q_VALUE.name, comparison, fdr))
    if search.decoy_count and not found.basis.uses_decoys:
        is_curve = found.basis is Basis.CURVE
        check = comparison if is_curve else None
        check = check or compare_with_decoys(replace(search, score=found.score), found.q_value, fdr)
        if not check["agrees"]:
            entry = fields.CURVE_Q_VALUE if is_curve else fields.Q_VALUE
            notes.doubt(disagreement(entry.name, check, fdr))
    return Fit(search, found, curve, comparison)


def _explain_empty_result(
    search: Search, found: Estimates, rates: RateSettings, notes: Notes
) -> None:
    lowest = found.q_value[found.counted & ~search.is_decoy].min(initial=1.0)
    if lowest > rates.psm_fdr:
        hint = " (D+1)/T cannot reach 1% with under 100 PSMs." * rates.decoy_offset
        notes.warn(f"No PSM passes -psm_fdr; the lowest q-value is {lowest:.3g}.{hint}")


def hit_values(fit: Fit, decoy_offset: int) -> fields.Values:
    """One entry for each hit of the search."""
    search, found = fit.search, fit.estimates
    values: fields.Values = {
        fields.PEP: found.pep,
        fields.Q_VALUE: found.q_value,
        fields.PEPTIDE_Q_VALUE: peptide_q_values(search, found, decoy_offset),
    }
    if search.separate and found.basis is Basis.COMPETITION:
        # The decoy that beat them is not in the output, so a filter would take them for winners.
        target_won = np.zeros(search.contest.max() + 1, bool)
        target_won[search.contest[found.counted & ~search.is_decoy]] = True
        lost = ~search.is_decoy & ~target_won[search.contest]
        values = {entry: np.where(lost, 1.0, column) for entry, column in values.items()}
    if fit.curve:
        values[fields.CURVE_POSTERIOR] = 1 - fit.curve.values.pep
        values[fields.CURVE_P_VALUE] = fit.curve.values.p_value
        values[fields.CURVE_Q_VALUE] = fit.curve.values.q_value
    return values
