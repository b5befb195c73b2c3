"""The default decoy-free model where clues tell correct from false matches.

PEP  = 1 / (1 + odds), with the odds of model.py
q(s) = mean PEP of the matches whose adjusted score is at least s

Clues are measured against the confident matches, which are not known at first. So the best-scoring
quarter stands in for them, then those that the order alone accepts.
"""

from dataclasses import asdict, replace
from functools import cached_property
from typing import Any

import numpy as np

from psmconfidence.methods.curve import risk
from psmconfidence.methods.curve.evidence import priors
from psmconfidence.methods.curve.evidence.by_order import fit_order
from psmconfidence.methods.curve.evidence.checks import clue_residuals, contrast, log_fdr_error
from psmconfidence.methods.curve.evidence.clues import Clue, OwnClues, Support
from psmconfidence.methods.curve.evidence.model import fit_model
from psmconfidence.methods.curve.evidence.terms import TERMS, Terms
from psmconfidence.methods.curve.interface import CurveData, CurveValues, Traits
from psmconfidence.methods.curve.table import CurveTable, Thresholds
from psmconfidence.methods.curve.tails import chi_squared_tail, logistic
from psmconfidence.table.arrays import Bools, Floats, Ints

_LARGEST_CONFIDENT_SHARE = 0.85
_LIKELY_FALSE = 0.8


class NoCluesError(Exception):
    """No measurement differs between the better and the poorer matches."""


class EvidenceFit:
    """Fitted to data in score order, or to the ascending rows `drawn` from it by the bootstrap.

    It learns from `support`, or without that from precursor errors and times. Only its `contrast`
    says whether it has learnt anything.
    """

    finds_nothing = False

    def __init__(
        self,
        data: CurveData,
        peptide: Ints,
        traits: Traits,
        support: Support | None,
        drawn: Ints | None,
    ) -> None:
        self._data, self._traits, self._priors = data, traits, priors.PRIORS
        # Clues are found before drawing, or copies of a match would support each other.
        self._drawn = slice(None) if drawn is None else drawn
        self._support, self.by_proteins = support, support is not None
        share, above = risk.FIRST_CONFIDENT_SHARE, np.linspace(0, 1, 1001)
        for _ in range(2):
            clues = self._teachers(_best(data.scores, share))[: 1 if support else None]
            clues = [clue[self._drawn] for clue in clues]
            order = fit_order(data.scores[self._drawn], clues, self._priors)
            passing = above[order.false_above(above) <= risk.CONFIDENT_FDR * above]
            share = self._confident_share(passing.max(initial=0))

        confident = _best(data.scores, share)
        clues = self._teachers(confident)
        clues = clues if support else []  # the model adds the own ones
        terms, rows = Terms(data, traits, order), np.arange(len(confident))[self._drawn]
        self._model = fit_model(data, traits, clues, confident, terms, self._priors, rows)
        self._adjusted = self._model.adjust(data.scores, traits)
        thresholds = Thresholds.of(np.sort(self._adjusted[self._drawn]))
        self.table = CurveTable.of_peps(thresholds, self._model.pep(thresholds.scores))
        passing_count = thresholds.accepted_at(self.table.values.q_value, risk.CONFIDENT_FDR)
        share = self._confident_share(passing_count / len(rows))

        # The second term is the relative variance of a count of false matches in the list.
        rate = risk.CHECKED_RATES[0]
        caution = self._priors.caution * min(self._log_fdr_error(rate), 1.0)
        self._model = replace(self._model, caution=caution + 1 / (1 + rate * passing_count))
        self.table = CurveTable.of_peps(thresholds, self._model.pep(thresholds.scores))
        self._peps = self._model.pep(self._adjusted)

        # A hit's own clues are in its adjusted score, and would seem to bear that out.
        ranking = self._adjusted if self.by_proteins else data.scores
        confident = _best(ranking, share)
        # In a blank the very poorest matches can be so odd that all others seem correct.
        share = min(float(np.mean(self._peps <= _LIKELY_FALSE)), _LARGEST_CONFIDENT_SHARE)
        false = ~_best(ranking, share, with_ties=False)
        clues = self._teachers(confident)[:1] if support else self._model.own.measured(traits)
        found = [contrast(clue, peptide, confident, false) for clue in clues]
        self.contrast = max(found, key=lambda one: (one.confirms, one.standard_errors))

    def _teachers(self, confident: Bools) -> list[Clue]:
        if self._support:
            return self._support.clues(confident, self._priors)
        if clues := OwnClues(self._traits, confident, self._priors).measured(self._traits):
            return clues
        raise NoCluesError

    def _confident_share(self, passing: float) -> float:
        fewest = risk.FEWEST_ACCEPTED / len(self._data.scores)
        return min(max(passing, fewest), _LARGEST_CONFIDENT_SHARE)

    @cached_property
    def residuals(self) -> Floats:
        model = self._model
        ranking = self._adjusted[model.rows]
        if not self.by_proteins:
            weights = model.mode.coefficients.odds
            ranking = weights[1:] @ model.design.odds[1:] / weights[1]
        return clue_residuals(model, model.clues.index(self.contrast.by), ranking)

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
            "The model does not fit: its clues change with the score in a way that it cannot"
            f" follow. {risk.OTHER_SCORE}"
        )
        weak = (
            "The proteins tell little: false matches land on the identified ones almost as often as"
            " correct ones do. Search a database that also holds absent proteins, or decoys."
        )
        return risk.first_doubt(
            risk.too_few(len(self._peps)),
            misfit if np.mean(np.square(self.residuals)) > risk.WORST_MISFIT else None,
            risk.no_correct(self._risks),
            risk.no_false(self._peps.sum()),
            None if self.contrast.confirms else weak,
            risk.uncertain(self._risks),
        )

    def adjust(self, scores: Floats, traits: Traits | None) -> Floats:
        adjusted = self._adjusted
        if scores is not self._data.scores or traits is not self._data.traits:
            unknown = Traits.of_peptides(np.zeros(len(scores), np.int8))
            adjusted = self._model.adjust(scores, unknown if traits is None else traits)
        return self._model.terms.scale.score_at(adjusted)

    def evaluate(self, scores: Floats) -> CurveValues:
        return self.table.evaluate(self._model.terms.scale.of(scores))

    def describe(self) -> dict[str, Any]:
        """The keys of the mixture stay, without values, for those who read them."""
        model, squares = self._model, np.square(self.residuals)
        rates = logistic(model.mode.coefficients.rates[..., 0]).T.tolist()
        return {
            "model": "auto",
            "basis": "proteins" if self.by_proteins else "measurements",
            "psms": len(self._peps),
            "false_share": float(self._peps.mean()),
            "fitted_range": self._data.scores[[0, -1]].tolist(),
            "components": {
                "random": dict.fromkeys(("mode", "width", "tail_power")),
                "correct": {"onset": None},
            },
            "support": asdict(self.contrast),
            "score_step": float(np.ptp(model.terms.scale.score_at(np.arange(2.0)))),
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
            "order": asdict(model.terms.order),
        }


def _best(scores: Floats, share: float, with_ties: bool = True) -> Bools:
    cut = np.quantile(scores, 1 - share, method="lower")
    return scores >= cut if with_ties else scores > cut
