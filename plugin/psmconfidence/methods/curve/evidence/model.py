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
from psmconfidence.methods.curve.evidence.terms import Terms
from psmconfidence.methods.curve.interface import CurveData, Traits
from psmconfidence.methods.curve.tails import logistic
from psmconfidence.table.arrays import Bools, Floats, Ints
from psmconfidence.table.sorting import numbered

_MOST_FITTED = 10_000  # more would only make the fit sure of a model that is not exact
_SMALLEST_SLOPE = 0.3  # a better score must count for something, whatever the lead explains
_FLATTENS_FROM = 3.0  # log odds
_PIECE = 50_000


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
        """On the scale of the terms."""
        pieces = (slice(start, start + _PIECE) for start in range(0, len(scores), _PIECE))
        return np.concatenate([self._adjust(scores[rows], traits[rows]) for rows in pieces])

    def _adjust(self, scores: Floats, traits: Traits) -> Floats:
        clues, found = self.own.of(traits), self.mode.coefficients
        scaled = self.terms.scale.of(scores)
        design = self.terms.design(scores, scaled, traits, clues)
        false, correct = answer_chances(
            found.rates[:, len(self.clues) - len(clues) :], design
        ).prod(axis=1)
        # A sum by rows, as a matrix product rounds the same match differently by its place.
        by_traits = (found.odds[2:, None] * design.odds[2:]).sum(axis=0)
        shift = np.round(by_traits + self.priors.clue_weight * np.log(correct / false), 8)
        return scaled + shift / found.odds[1]

    def pep(self, adjusted: Floats) -> Floats:
        intercept, slope = self.mode.coefficients.odds[:2]
        log_odds = intercept - self.caution + slope * adjusted
        beyond = np.maximum(log_odds - _FLATTENS_FROM, 0)
        return logistic(self.priors.far_flattening * beyond - log_odds)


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
    rows = _thinned(drawn, terms.scale.of(data.scores[drawn]))
    clues = [clue[rows] for clue in support] + own.of(traits[rows])
    scores = data.scores[rows]
    design = terms.design(scores, terms.scale.of(scores), traits[rows], clues)

    count = design.rates.shape[1] - 2
    odds: list[Normal] = [(0.0, 2.0), priors.slope, priors.bend, *[(0.0, priors.trait)] * count]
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
    for side, members in enumerate((design.odds[1] <= -2, confident[rows])):
        yes, no = ((design.answers[:, members] == answer).sum(axis=1) for answer in (1, -1))
        start.rates[side, :, 0] = np.log((yes + 0.5) / (no + 0.5))
    peptide = numbered(traits.sequence[rows])[1]
    mode = find_mode(design, peptide, means, deviations.flat(), start.flat())
    if mode.coefficients.odds[1] < _SMALLEST_SLOPE:
        means.odds[1], deviations.odds[1] = _SMALLEST_SLOPE, 1e-3
        mode = find_mode(design, peptide, means, deviations.flat(), start.flat())
    return Model(terms, own, [clue.name for clue in clues], mode, priors, rows, design)


def _thinned(rows: Ints, log_odds: Floats) -> Ints:
    """Evenly spaced, and denser where the classes meet. Choosing by score biases no regression."""
    if len(rows) <= _MOST_FITTED:
        return rows
    weight = np.where(np.abs(log_odds) < 3, 4.0, 1.0)
    taken = np.floor(np.cumsum(weight) * _MOST_FITTED / weight.sum())
    return rows[np.diff(taken, prepend=0) > 0]
