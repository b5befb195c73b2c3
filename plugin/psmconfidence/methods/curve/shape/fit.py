"""The default decoy-free model without help from proteins: the mixture of mixture.py.

PEP(s) = false(s) / (false(s) + correct(s))
q(s)   = mean PEP of the matches that score at least s
"""

from dataclasses import asdict
from typing import Any

import numpy as np

from psmconfidence.methods.curve.interface import CurveData, CurveValues, Traits
from psmconfidence.methods.curve.risk import CHECKED_RATES, Risk, risk_at
from psmconfidence.methods.curve.shape import mixture
from psmconfidence.methods.curve.shape.bins import bin_scores
from psmconfidence.methods.curve.shape.doubts import (
    Diagnostics,
    SupportRates,
    doubts_from,
    finds_nothing,
)
from psmconfidence.methods.curve.shape.odds import FalseOdds
from psmconfidence.methods.curve.shape.search import NARROWEST_E_VALUE_PEAK, MixtureSearch
from psmconfidence.methods.curve.table import CurveTable, Thresholds
from psmconfidence.methods.curve.tails import logistic, pearson_test
from psmconfidence.table.arrays import Floats, Ints

_PEAK_EDGE = 0.6  # of its height; a Gaussian falls that far in one width
_MOST_BELOW_THE_VALLEY = 0.25


class ShapeFit:
    """Fitted to ascending scores, or to the ascending rows `drawn` from them by the bootstrap."""

    def __init__(self, data: CurveData, drawn: Ints | None = None, scattered: bool = False) -> None:
        self._scattered = scattered
        self._scores = data.scores if drawn is None else data.scores[drawn]
        self._bins = bin_scores(self._scores)
        self._thresholds = Thresholds.of(self._scores)
        self._positions = self._bins.position(self._thresholds.scores)
        self._solution = MixtureSearch(data, self._bins, drawn).solve()
        self._parameters = self._solution.best.parameters
        self._odds = FalseOdds(self._solution.best)
        pep = self._pep(self._odds)
        values = CurveValues(pep, self._odds.p_value(self._positions), self._q_values(pep))
        self.table = CurveTable(self._thresholds, values)
        self.diagnostics = self._diagnose()
        self.doubts = doubts_from(self.diagnostics)
        self.finds_nothing = finds_nothing(self.diagnostics)

    def _pep(self, odds: FalseOdds) -> Floats:
        return np.where(self._thresholds.scores <= self._bins.floor, 1.0, odds.pep(self._positions))

    def _q_values(self, pep: Floats) -> Floats:
        return self._thresholds.q_values(self._thresholds.expected_false(pep))

    def _diagnose(self) -> Diagnostics:
        rivals = [self._q_values(self._pep(FalseOdds(rival))) for rival in self._solution.rivals]
        residuals = self._solution.posterior.data_residuals(self._parameters)
        expected_false = self._thresholds.expected_false(self.table.values.pep)
        above_floor = int(self._thresholds.scores[0] <= self._bins.floor)
        false, correct = self._densities(np.linspace(0, 1, 400))
        return Diagnostics(
            psms=len(self._scores),
            false_matches=float(expected_false[0]),
            false_above_floor=float(expected_false[above_floor]),
            peak_in_view=bool(false[0] < _PEAK_EDGE * false.max()),
            valley=_valley(false, correct),
            correct_decades=self._correct_decades(),
            misfit=max(float(np.mean(np.square(term))) for term in residuals),
            support=self._support(),
            scattered=self._scattered,
            split_peak=self._is_split(),
            risks=[self._risk(rate, rivals) for rate in CHECKED_RATES],
        )

    def _is_split(self) -> bool:
        if self._solution.posterior.kind == "score":
            return False
        width = np.exp(self._parameters[mixture.LOG_WIDTH]) * self._bins.span
        return mixture.has_low_peak(self._parameters) or bool(width < NARROWEST_E_VALUE_PEAK)

    def _correct_decades(self) -> float | None:
        if self._solution.posterior.kind == "score":
            return None
        thresholds = self._thresholds
        correct = thresholds.accepted - self._thresholds.expected_false(self.table.values.pep)
        rows = np.searchsorted(-correct, -correct[0] * np.array([0.5, 0.1]))
        return float(np.ptp(thresholds.scores[np.minimum(rows, len(correct) - 1)]))

    def _risk(self, rate: float, rivals: list[Floats]) -> Risk:
        q_values, thresholds = self.table.values.q_value, self._thresholds
        accepted = thresholds.accepted_at(q_values, rate)
        top = self._bins.position(self._scores[len(self._scores) - accepted :])
        rival = max((float(q[q_values <= rate].max(initial=0)) for q in rivals), default=0.0)
        return risk_at(self.table, rate, self._odds.log_fdr_error(top), rival)

    def _support(self) -> SupportRates | None:
        support = self._solution.posterior.support
        if support is None:
            return None
        rates = logistic(self._parameters[[mixture.FALSE_RATE, mixture.CORRECT_RATE]])
        return SupportRates("peptide", float(rates[0]), float(rates[1]))

    def adjust(self, scores: Floats, traits: Traits | None) -> Floats:
        return scores

    def evaluate(self, scores: Floats) -> CurveValues:
        return self.table.evaluate(scores)

    def _densities(self, positions: Floats) -> Floats:
        logs = mixture.log_densities(self._parameters, positions, mixture.spline_basis(positions))
        return np.exp(np.minimum(logs, 30))

    def components(self, scores: Floats) -> dict[str, Floats]:
        """Zero outside the fitted range."""
        positions = self._bins.position(scores)
        inside = np.clip(positions, 0, 1)
        scale = self._bins.counts.sum() / len(self._scores) / self._bins.span
        false, correct = self._densities(inside) * scale * (inside == positions)
        return {"random": false, "correct": correct}

    def describe(self) -> dict[str, Any]:
        bins, diagnostics = self._bins, self.diagnostics
        expected = self._densities(bins.centres).sum(axis=0) * bins.widths * bins.counts.sum()
        fitted = len(self._parameters) - mixture.SUPPORT_PARAMETERS
        return {
            "model": "auto",
            "basis": "shape",
            "psms": diagnostics.psms,
            "false_share": diagnostics.false_matches / diagnostics.psms,
            "fitted_range": [bins.low, bins.low + bins.span],
            "components": self._describe_components(),
            "support": None if diagnostics.support is None else asdict(diagnostics.support),
            "misfit": diagnostics.misfit,
            "chi_squared": pearson_test(bins.counts, expected, fitted),
            "uncertainty": [asdict(risk) for risk in diagnostics.risks],
        }

    def _describe_components(self) -> dict[str, dict[str, float]]:
        fitted, bins = self._parameters, self._bins

        def peak(mode: int, log_width: int) -> dict[str, float]:
            width = np.exp(fitted[log_width]) * bins.span
            return {"mode": float(bins.low + fitted[mode] * bins.span), "width": float(width)}

        random = peak(mixture.MODE, mixture.LOG_WIDTH)
        random["tail_power"] = float(np.exp(fitted[mixture.LOG_TAIL_POWER]))
        onset = random["mode"] + float(fitted[mixture.ONSET]) * random["width"]
        components = {"random": random, "correct": {"onset": onset}}
        if mixture.has_low_peak(fitted):
            components["low quality"] = peak(mixture.LOW_MODE, mixture.LOG_LOW_WIDTH)
        return components


def _valley(false: Floats, correct: Floats) -> float:
    """The deepest dip of the density where correct matches have set in; 1 if there is none."""
    total = false + correct
    tops = np.minimum(np.maximum.accumulate(total), np.maximum.accumulate(total[::-1])[::-1])
    between = (np.arange(len(total)) >= false.argmax()) & (correct > false / 4) & (tops > 0)
    # A dip in the midst of the correct matches shows that the fit has split the scores elsewhere.
    between &= np.cumsum(correct) <= _MOST_BELOW_THE_VALLEY * correct.sum()
    return float((total[between] / tops[between]).min(initial=1.0))
