"""The odds that a match is correct, learnt from the clues.

    log odds = w0 + w1 score + w2 rank + w3 log length + w4 charge + w5 lead
               + c sum of log (P(answer | correct) / P(answer | false)) over the hit's own clues

No shape is assumed for the scores of either class. Protein support teaches the weights but is left
out of the sum: a match's odds do not depend on its protein, so the protein level can build on them.
"""

from dataclasses import dataclass

import numpy as np

from psmconfidence.methods.curve.evidence.classes import (
    Coefficients,
    Design,
    Mode,
    answer_chances,
    find_mode,
)
from psmconfidence.methods.curve.evidence.clues import Clue, OwnClues
from psmconfidence.methods.curve.evidence.priors import Normal, Priors
from psmconfidence.methods.curve.interface import CurveData, Traits
from psmconfidence.methods.curve.tails import logistic
from psmconfidence.table.arrays import Bools, Floats, Ints

_MOST_FITTED = 10_000  # more would only make the fit sure of a model that is not exact
_SMALLEST_SLOPE = 0.3  # a better score must count for something, whatever the lead explains
_LENGTH_UNIT = 0.35  # the usual standard deviation of log length
_FLATTENS_FROM = 3.0  # log odds
_PIECE = 50_000
TERMS = ("intercept", "score", "rank", "length", "charge 1", "charge 3 up", "charge 4 up", "lead")


def pep_of(log_odds: Floats, priors: Priors) -> Floats:
    beyond = np.maximum(log_odds - _FLATTENS_FROM, 0)
    return logistic(priors.far_flattening * beyond - log_odds)


class Terms:
    """Scales that are the same for any engine, given the share of confident matches.

    Scores are counted from the confident cut, in four steps down to the bulk of the false matches.
    """

    def __init__(self, scores: Floats, traits: Traits, share: float, with_traits: bool) -> None:
        def at(rank: Floats) -> Floats:
            return scores[(rank * (len(scores) - 1)).astype(int)]

        self._share = share
        self._ranks = np.linspace(0, 1, 1001)
        self._quantiles = at(self._ranks)
        bulk, self.cut = at(np.array([0.3, 1.0]) * (1 - share))
        above = scores[min(np.searchsorted(scores, bulk, "right"), len(scores) - 1)]
        self.step = float(max(self.cut, above) - bulk) / 4 or float(np.ptp(scores))
        self._usual_length = max(np.median(traits.length), 1)
        self._usual_charges = self._charges(traits).mean(axis=1, keepdims=True)
        self.with_traits = with_traits
        known = traits.lead[np.isfinite(traits.lead)]
        # Some engines list a second hit only where it ties.
        self.with_lead = with_traits and len(known) > 0.3 * len(scores)
        self._modest_lead = float(np.quantile(known, 0.25)) if self.with_lead else 0.0

    @staticmethod
    def _charges(traits: Traits) -> Bools:
        return np.stack([traits.charge == 1, traits.charge >= 3, traits.charge >= 4])

    def steps(self, scores: Floats) -> Floats:
        return np.clip((scores - self.cut) / self.step, -30, 30)

    def design(self, scores: Floats, traits: Traits, clues: list[Clue]) -> Design:
        ones, steps, shared = np.ones(len(scores)), self.steps(scores), []
        if self.with_traits:
            length = np.log(np.maximum(traits.length, 1) / self._usual_length) / _LENGTH_UNIT
            shared = [np.clip(length, -2, 2), *1.5 * (self._charges(traits) - self._usual_charges)]
        rank = np.interp(scores, self._quantiles, self._ranks)
        odds = [ones, steps, np.minimum(rank / (1 - self._share) - 1, 0), *shared]
        if self.with_lead:
            lead = np.where(np.isnan(traits.lead), self._modest_lead, traits.lead)
            odds.append(np.minimum(lead / self.step, 4) - 1.5)
        among_confident = np.maximum(1 - (1 - rank) / self._share, -0.5)
        rates = [[ones, np.clip(steps + 3, -3, 4), *shared], [ones, among_confident, *shared]]
        answers = [(2.0 * clue.holds - 1) * clue.known for clue in clues]
        return Design(np.array(odds), np.array(rates), np.reshape(answers, (-1, len(scores))))


@dataclass(frozen=True)
class Model:
    terms: Terms
    own: OwnClues
    clues: list[str]  # those from proteins first
    mode: Mode
    priors: Priors
    rows: Ints  # the matches that were fitted
    design: Design  # of those
    caution: float = 0.0  # taken off the log odds

    def adjust(self, scores: Floats, traits: Traits) -> Floats:
        pieces = (slice(start, start + _PIECE) for start in range(0, len(scores), _PIECE))
        shifts = np.concatenate([self._shift(scores[rows], traits[rows]) for rows in pieces])
        return scores + shifts * self.terms.step / self.mode.coefficients.odds[1]

    def _shift(self, scores: Floats, traits: Traits) -> Floats:
        """The log odds beyond those of an average match of that score."""
        clues, found = self.own.of(traits), self.mode.coefficients
        design = self.terms.design(scores, traits, clues)
        false, correct = answer_chances(
            found.rates[:, len(self.clues) - len(clues) :], design
        ).prod(axis=1)
        # A sum by rows, as a matrix product rounds the same match differently by its place.
        by_traits = (found.odds[2:, None] * design.odds[2:]).sum(axis=0)
        return np.round(by_traits + self.priors.clue_weight * np.log(correct / false), 8)

    def log_odds(self, adjusted: Floats) -> Floats:
        intercept, slope = self.mode.coefficients.odds[:2]
        return intercept - self.caution + slope * (adjusted - self.terms.cut) / self.terms.step


def fit_model(
    data: CurveData,
    traits: Traits,
    support: list[Clue],
    confident: Bools,
    terms: Terms,
    priors: Priors,
    drawn: Ints,
) -> Model:
    own = OwnClues(traits, confident, priors)
    rows = _thinned(drawn, terms.steps(data.scores[drawn]))
    clues = [clue[rows] for clue in support] + own.of(traits[rows])
    design = terms.design(data.scores[rows], traits[rows], clues)

    slope = priors.slope
    if data.kind != "score":
        slope = (priors.e_value_slope[0] * terms.step, priors.e_value_slope[1] * terms.step)
    count = design.rates.shape[1] - 2
    odds: list[Normal] = [(2.5, 2.0), slope, priors.bend, *[(0.0, priors.trait)] * count]
    odds += [priors.lead] * terms.with_lead
    false, correct = [], []
    for number, clue in enumerate(clues):
        # Short false peptides often have the very composition of the true one.
        spread = priors.trait_on_rate if number < len(support) else priors.trait_on_own_false_rate
        false.append([clue.false_rate, clue.false_trend, *[(0.0, spread)] * count])
        on_correct = [(0.0, priors.trait_on_rate)] * count
        correct.append([clue.correct_rate, clue.correct_trend, *on_correct])
    by_odds, by_rates = np.array(odds), np.array([false, correct])
    means, deviations = (Coefficients(by_odds[:, n], by_rates[..., n]) for n in (0, 1))

    start = Coefficients(means.odds, means.rates.copy())
    for side, members in enumerate((design.odds[1] <= -3, confident[rows])):
        yes, no = ((design.answers[:, members] == answer).sum(axis=1) for answer in (1, -1))
        start.rates[side, :, 0] = np.log((yes + 0.5) / (no + 0.5))
    mode = find_mode(design, means, deviations.flat(), start.flat())
    if mode.coefficients.odds[1] < _SMALLEST_SLOPE:
        means.odds[1], deviations.odds[1] = _SMALLEST_SLOPE, 1e-3
        mode = find_mode(design, means, deviations.flat(), start.flat())
    return Model(terms, own, [clue.name for clue in clues], mode, priors, rows, design)


def _thinned(rows: Ints, steps: Floats) -> Ints:
    """Evenly spaced, and denser where the classes meet. Choosing by score biases no regression."""
    if len(rows) <= _MOST_FITTED:
        return rows
    weight = np.where(np.abs(steps + 1) < 2.5, 4.0, 1.0)
    taken = np.floor(np.cumsum(weight) * _MOST_FITTED / weight.sum())
    return rows[np.diff(taken, prepend=0) > 0]
