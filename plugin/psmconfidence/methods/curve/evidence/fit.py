"""The default decoy-free model where proteins tell correct from false matches.

PEP  = 1 / (1 + odds), with the odds of model.py
q(s) = mean PEP of the matches whose adjusted score is at least s

Support comes from confident matches, which are not known at first. So the model is fitted twice:
by the score alone with the best-scoring matches as confident, then in full with those of that fit.
"""

from dataclasses import asdict, replace
from functools import cached_property
from typing import Any

import numpy as np

from psmconfidence.methods.curve import risk
from psmconfidence.methods.curve.evidence import priors
from psmconfidence.methods.curve.evidence.checks import contrast, log_fdr_error, support_residuals
from psmconfidence.methods.curve.evidence.clues import Support
from psmconfidence.methods.curve.evidence.model import TERMS, Terms, fit_model, pep_of
from psmconfidence.methods.curve.interface import CurveData, CurveValues, Traits
from psmconfidence.methods.curve.table import CurveTable, Thresholds
from psmconfidence.methods.curve.tails import chi_squared_tail, logistic
from psmconfidence.table.arrays import Bools, Floats, Ints

_CONFIDENT_FDR = 0.02
_FEWEST_CONFIDENT, _LARGEST_CONFIDENT_SHARE = 20, 0.85
_POOREST_SHARE = 0.2
_LIKELY_FALSE = 0.8
_CONFIRMING_CONTRAST = 5.0  # standard errors
_WORST_MISFIT = 2.5  # mean squared residual; near 1 for a model that fits
_WORST_FDR_FACTOR = 2.5
_SMALLEST_ODDS_RATIO = 4.0


class EvidenceFit:
    """Fitted to data in score order, or to the ascending rows `drawn` from it by the bootstrap.

    Use it only if it is `confirmed`.
    """

    finds_nothing = False

    def __init__(self, data: CurveData, traits: Traits, protein: Ints, drawn: Ints | None) -> None:
        self._data, self._traits, self._priors = data, traits, priors.PRIORS
        # Support is found before drawing, or copies of a match would support each other.
        self._drawn = np.arange(len(data.scores)) if drawn is None else drawn
        self._support = Support(protein, traits)
        self._poorest = ~_best(data.scores, 1 - _POOREST_SHARE, with_ties=False)
        adjusted, share = data.scores, self._first_share()
        for with_traits in (False, True):
            confident = _best(adjusted, share)
            support = self._support.clues(confident, self._poorest, self._priors)
            terms = Terms(data.scores, traits, share, with_traits)
            self._model = fit_model(
                data, traits, support, confident, terms, self._priors, self._drawn
            )
            adjusted = self._model.adjust(data.scores, traits)
            ordered = np.sort(adjusted[self._drawn])
            self.table = self._tabulate(ordered)
            passing = self.table.thresholds.accepted_at(self.table.values.q_value, _CONFIDENT_FDR)
            share = max(passing, _FEWEST_CONFIDENT) / len(self._drawn)
            share = min(share, _LARGEST_CONFIDENT_SHARE)
        self._adjusted = adjusted
        error = min(self._log_fdr_error(risk.CHECKED_RATES[0]), 1.0)
        self._model = replace(self._model, caution=self._priors.caution * error)
        self.table, self._peps = self._tabulate(ordered), self._pep(adjusted)
        confident = _best(adjusted, share)
        support = self._support.clues(confident, self._poorest, self._priors)
        self._contrast = contrast(support[0], traits, confident, self._peps > _LIKELY_FALSE)
        self.confirmed = self._contrast.standard_errors >= _CONFIRMING_CONTRAST
        self.is_scattered = self._contrast.is_scattered

    @cached_property
    def residuals(self) -> Floats:
        return support_residuals(self._model, self._adjusted)

    @cached_property
    def _risks(self) -> list[risk.Risk]:
        rates = risk.CHECKED_RATES
        return [risk.risk_at(self.table, rate, self._log_fdr_error(rate), 0.0) for rate in rates]

    def _log_fdr_error(self, rate: float) -> float:
        cutoff = self.table.thresholds.scores[self.table.values.q_value <= rate].min(initial=np.inf)
        return log_fdr_error(self._model, self._adjusted, cutoff)

    @property
    def doubts(self) -> list[str]:
        misfit = (
            "The model does not fit: better scores gather on the same proteins in a way that it"
            f" cannot follow. {risk.OTHER_SCORE}"
        )
        weak = (
            "The proteins tell little: false matches land on the identified ones almost as often as"
            " correct ones do. Search a database that also holds absent proteins, or decoys."
        )
        return risk.first_doubt(
            risk.too_few(len(self._peps)),
            misfit if np.mean(np.square(self.residuals)) > _WORST_MISFIT else None,
            risk.no_correct(self._risks),
            risk.no_false(self._peps.sum()),
            weak if self._contrast.odds_ratio < _SMALLEST_ODDS_RATIO else None,
            risk.uncertain(self._risks, _WORST_FDR_FACTOR),
        )

    def _first_share(self) -> float:
        """From where the mean support lies between that of the poorest and the best matches."""
        scores = self._data.scores
        held = self._support.clues(_best(scores, 0.25), self._poorest, self._priors)[0].holds
        false = held[~_best(scores, 0.9, with_ties=False)].mean()
        correct = max(held[_best(scores, share)].mean() for share in (0.03, 0.1, 0.25))
        return float(np.clip(0.8 * (held.mean() - false) / max(correct - false, 0.01), 0.03, 0.8))

    def _pep(self, adjusted: Floats) -> Floats:
        return pep_of(self._model.log_odds(adjusted), self._priors)

    def _tabulate(self, ordered: Floats) -> CurveTable:
        thresholds = Thresholds.of(ordered)
        return CurveTable.of_peps(thresholds, self._pep(thresholds.scores))

    def adjust(self, scores: Floats, traits: Traits | None) -> Floats:
        if scores is self._data.scores and traits is self._data.traits:
            return self._adjusted
        unknown = Traits.of_peptides(np.zeros(len(scores), np.int8))
        return self._model.adjust(scores, unknown if traits is None else traits)

    def evaluate(self, scores: Floats) -> CurveValues:
        return self.table.evaluate(scores)

    def describe(self) -> dict[str, Any]:
        """The keys of the mixture stay, without values, for those who read them."""
        model, squares = self._model, np.square(self.residuals)
        rates = logistic(model.mode.coefficients.rates[..., 0]).T.tolist()
        return {
            "model": "auto",
            "basis": "proteins",
            "psms": len(self._peps),
            "false_share": float(self._peps.mean()),
            "fitted_range": self._data.scores[[0, -1]].tolist(),
            "components": {
                "random": dict.fromkeys(("mode", "width", "tail_power")),
                "correct": {"onset": None},
            },
            "support": {"by": "protein", **asdict(self._contrast)},
            "score_step": model.terms.step,
            "weights": dict(zip(TERMS, model.mode.coefficients.odds.tolist(), strict=False)),
            "clues": {
                name: {"of_false": false, "of_correct": correct}
                for name, (false, correct) in zip(model.clues, rates, strict=True)
            },
            "misfit": float(squares.mean()),
            "chi_squared": {
                "statistic": float(squares.sum()),
                "degrees_of_freedom": len(squares),
                "p_value": chi_squared_tail(float(squares.sum()), len(squares)),
            },
            "uncertainty": [asdict(found) for found in self._risks],
        }


def _best(scores: Floats, share: float, with_ties: bool = True) -> Bools:
    cut = np.quantile(scores, 1 - share, method="lower")
    return scores >= cut if with_ties else scores > cut
