"""The terms of the regression, on scales that are the same for any engine.

The score enters as the log odds that its rank gives it. An E-value also has a scale of its own, on
which the log odds rise by ln 10 a decade, and takes the mean of the two.
"""

import numpy as np

from psmconfidence.fdr.order import Order, Scale, places
from psmconfidence.methods.curve.evidence.by_order import among_correct
from psmconfidence.methods.curve.evidence.classes import Design
from psmconfidence.methods.curve.evidence.clues import Clue
from psmconfidence.methods.curve.interface import CurveData, Traits
from psmconfidence.table.arrays import Bools, Floats

TERMS = ("intercept", "score", "rank", "length", "charge 1", "charge 3 up", "charge 4 up", "lead")


class Terms:
    def __init__(self, data: CurveData, traits: Traits, order: Order) -> None:
        self.order = order
        knots, self._above = places(data.scores)
        self._odds = order.log_odds(self._above)
        if data.kind != "score":
            self._odds = (self._odds + np.log(10) * (knots - np.interp(0, self._odds, knots))) / 2
        self.scale = Scale(knots, self._odds)
        # The odds of the very poorest matches fall without bound, and a lead over them says little.
        self._floor = np.interp(0.05 * (1 - order.share), 1 - self._above, self._odds)
        self._usual_length = max(np.median(traits.length), 1)
        self._usual_charges = self._charges(traits).mean(axis=1, keepdims=True)
        known = np.isfinite(traits.lead)
        # Some engines list a second hit only where it ties.
        self.with_lead = bool(known.mean() > 0.3)
        self._modest_lead = 0.0
        if self.with_lead:
            scores = data.scores[known]
            leads = self._lead(self.scale.of(scores), scores - traits.lead[known])
            self._modest_lead = float(np.quantile(leads, 0.25))

    @staticmethod
    def _charges(traits: Traits) -> Bools:
        return np.stack([traits.charge == 1, traits.charge >= 3, traits.charge >= 4])

    def _lead(self, scaled: Floats, second_scores: Floats) -> Floats:
        second = np.maximum(self.scale.of(second_scores), self._floor)
        return np.maximum(scaled, self._floor) - second

    def design(self, scores: Floats, scaled: Floats, traits: Traits, clues: list[Clue]) -> Design:
        """`scaled` holds the scores on `scale`, which is costly to look up."""
        ones, share = np.ones(len(scores)), self.order.share
        # 0.35 is the usual standard deviation of log length.
        length = np.log(np.maximum(traits.length, 1) / self._usual_length) / 0.35
        shared = [np.clip(length, -2, 2), *1.5 * (self._charges(traits) - self._usual_charges)]
        above = np.interp(scaled, self._odds, self._above)
        # From -1 for the poorest match to 0 where the correct ones set in.
        rank = np.maximum(np.log(above / share), 0) / np.log(share)
        odds = [ones, np.clip(scaled, -30, 30), rank, *shared]
        if self.with_lead:
            lead = np.nan_to_num(self._lead(scaled, scores - traits.lead), nan=self._modest_lead)
            odds.append(np.minimum(lead, 5) - 2)
        trends = np.clip(scaled + 2, -4, 4), among_correct(above, share)
        rates = [[ones, trend, *shared] for trend in trends]
        answers = [(2.0 * clue.holds - 1) * clue.known for clue in clues]
        return Design(np.array(odds), np.array(rates), np.reshape(answers, (-1, len(scores))))
