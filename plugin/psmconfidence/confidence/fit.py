"""Run the chosen method on one type of score, and check it against the other estimate."""

from dataclasses import dataclass, replace
from functools import cached_property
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
    """The models of one type of score. Where decoys give the q-values, the curve may come later."""

    case: Case
    estimates: Estimates

    @property
    def search(self) -> Search:
        return self.case.search

    @property
    def curve(self) -> Curve | None:
        return self.case.optional_curve()

    @cached_property
    def comparison(self) -> dict[str, Any] | None:
        """The decoy-free estimate against the decoys."""
        if not (self.curve and self.search.has_enough_decoys):
            return None
        search = replace(self.search, score=self.curve.score)
        return compare_with_decoys(search, self.curve.values.q_value, self.case.settings.psm_fdr)


def fit_method(search: Search, settings: MethodSettings, notes: Notes, is_alone: bool) -> Fit:
    """The curve of a search that `is_alone` gets a thread once the method leaves one free."""
    method, case = METHODS[settings.method], Case(search, settings, notes)
    curve_can_wait = is_alone and settings.threads > 1 and search.has_enough_decoys
    if curve_can_wait and not method.uses_features:
        case.begin_curve()
    found: Estimates = method.load().estimate(case)
    if curve_can_wait:
        case.begin_curve()
    fit = Fit(case, unless_blank(case, found))
    # Where decoys give the q-values, what is amiss with the curve stays in the summary.
    if search.decoy_count and not found.basis.uses_decoys:
        _check_against_decoys(fit, settings.psm_fdr, notes)
    return fit


def _check_against_decoys(fit: Fit, fdr: float, notes: Notes) -> None:
    found, comparison = fit.estimates, fit.comparison
    if comparison and not comparison["agrees"]:
        notes.warn(disagreement(fields.CURVE_Q_VALUE.name, comparison, fdr))
    is_curve = found.basis is Basis.CURVE
    check = comparison if is_curve else None
    check = check or compare_with_decoys(replace(fit.search, score=found.score), found.q_value, fdr)
    if not check["agrees"]:
        entry = fields.CURVE_Q_VALUE if is_curve else fields.Q_VALUE
        notes.doubt(disagreement(entry.name, check, fdr))
