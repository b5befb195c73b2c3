"""Run the chosen method on one type of score, and check it against the other estimate."""

from dataclasses import dataclass, replace
from typing import Any

from psmconfidence.confidence.blank import unless_blank
from psmconfidence.methods.agreement import compare_with_decoys, disagreement
from psmconfidence.methods.curve.step import Curve
from psmconfidence.methods.interface import Basis, Case, Estimates
from psmconfidence.methods.registry import METHODS
from psmconfidence.notes import Notes
from psmconfidence.search.hits import Search
from psmconfidence.settings import MethodSettings
from psmconfidence.table import fields


@dataclass(frozen=True)
class Fit:
    """The models of one type of score."""

    search: Search
    estimates: Estimates
    curve: Curve | None
    comparison: dict[str, Any] | None  # the decoy-free estimate against the decoys


def fit_method(search: Search, settings: MethodSettings, notes: Notes) -> Fit:
    method, fdr = METHODS[settings.method], settings.psm_fdr
    case = Case(search, settings, notes)
    found: Estimates = method.load().estimate(case)
    curve = case.optional_curve()
    found = unless_blank(search, found, curve, notes)
    comparison = None
    if curve and search.has_enough_decoys:
        comparison = compare_with_decoys(
            replace(search, score=curve.score), curve.values.q_value, fdr
        )
        # Where decoys give the q-values, what is amiss with the curve stays in the summary.
        if not (comparison["agrees"] or found.basis.uses_decoys):
            notes.warn(disagreement(fields.CURVE_Q_VALUE.name, comparison, fdr))
    if search.decoy_count and not found.basis.uses_decoys:
        is_curve = found.basis is Basis.CURVE
        check = comparison if is_curve else None
        check = check or compare_with_decoys(replace(search, score=found.score), found.q_value, fdr)
        if not check["agrees"]:
            entry = fields.CURVE_Q_VALUE if is_curve else fields.Q_VALUE
            notes.doubt(disagreement(entry.name, check, fdr))
    return Fit(search, found, curve, comparison)
