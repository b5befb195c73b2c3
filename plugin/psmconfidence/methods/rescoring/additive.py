"""The model of -method rescore: a smooth additive model of the log odds that a target is correct.

    g(x) = a + sum_j (b_j x_j + sum_k d_jk |x_j - knot_jk|) + sum_jl e_jl tanh(x_j) tanh(x_l)

It is fitted to the labels as `label_fit` describes. The straight terms come first: they show where
right and wrong overlap, which is where the knots go, and which features are worth pairing.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import cast

import numpy as np

from psmconfidence.methods.features.sources.interface import SCORE
from psmconfidence.methods.rescoring.folds import CrossFit, fitted_folds
from psmconfidence.methods.rescoring.interface import Features, Model, Task
from psmconfidence.methods.rescoring.label_fit import fit_linear, information, maximise
from psmconfidence.table.arrays import Bools, Floats, Ints, distinct

_FOLDS, _MOST_SPLITS = 4, 24
_LARGE = 8000  # best hits or peptides
_END_OF_A_LIST = 2.5  # in log odds, about where a list at 1% ends
_BEARABLE_SHARE = 0.016  # of a short list, by which a seed may move it
_COMPARED = 2000
_KNOTS = np.array([0.2, 0.4, 0.6, 0.8])
_MOST_BENT, _MOST_PAIRED = 30, 5
_BEND_RIDGE, _PAIR_RIDGE = 20.0, 10.0


@dataclass(frozen=True)
class Additive:
    """g, for features that are standardised by `centre` and `spread`."""

    centre: Floats
    spread: Floats
    # The features that bend, one entry a knot.
    bent: Ints
    knots: Floats
    # The features that are paired, and where each is squashed.
    paired: Ints
    middle: Floats
    width: Floats
    weights: Floats  # a, b, d and e

    def terms(self, hits: Features) -> Floats:
        """One row for each of the weights."""
        count, (left, right) = len(self.centre), np.triu_indices(len(self.paired), 1)
        terms = np.empty((len(self.weights), len(hits)))
        one, x, bends, pairs = np.split(terms, np.cumsum([1, count, len(self.bent)]))
        one[:] = 1
        np.subtract(hits.values.T, self.centre[:, None], out=x)
        x /= self.spread[:, None]
        for bend, feature, knot in zip(bends, self.bent, self.knots, strict=True):
            np.abs(np.subtract(x[feature], knot, out=bend), out=bend)
        squashed = np.tanh((x[self.paired] - self.middle[:, None]) / self.width[:, None])
        np.multiply(squashed[left], squashed[right], out=pairs)
        return terms

    def __call__(self, hits: Features) -> Floats:
        return self.weights @ self.terms(hits)


def fit(task: Task) -> CrossFit:
    # A second split evens out the luck of the first, which a large search does not have.
    return _with_splits(CrossFit(task, _FOLDS, []), 2 if task.winner.sum() <= _LARGE else 1)


def steadied(first: CrossFit) -> CrossFit:
    """With more splits where the folds disagree on the list. No count of decoys has a say.

    An error of the scores moves the list by as many hits as lie that near to its end. A long list
    ends among many decoys, whose errors cancel.
    """
    task = first.task
    winners = np.flatnonzero(task.winner)
    sample = task.features[winners[:_COMPARED]]
    scores = np.array([model.score(sample) for model in first.models[:_FOLDS]])
    listed = 1 / (1 + np.exp((_END_OF_A_LIST - scores.mean(axis=0)).clip(-30, 30)))
    moved = listed * (1 - listed) @ scores.std(axis=0, ddof=1) / (listed.sum() + 1)
    peptides = len(distinct(task.peptide[winners].view(np.int64)))
    splits = (moved / _BEARABLE_SHARE) ** 2 / (1 + peptides / _LARGE)
    return _with_splits(first, int(min(np.ceil(splits), _MOST_SPLITS)))


def _with_splits(first: CrossFit, splits: int) -> CrossFit:
    """Every other split is wary: a peptide that recurs counts once, and weak features bend less."""
    models = list(first.models)
    for split in range(first.splits, splits):
        is_wary = split % 2 == 1
        learner = partial(learn, by_strength=is_wary)
        models += fitted_folds(first.task, learner, _FOLDS, split, by_peptide=is_wary)
    return replace(first, models=models) if splits > first.splits else first


def towards_score(fit: CrossFit, trust: float) -> CrossFit:
    """g becomes trust * g + (1 - trust) * the log odds by the score alone."""
    task = fit.task
    rows = np.flatnonzero(task.winner)[:_LARGE]
    alone = fit_linear(task.features.only([SCORE])[rows], task.is_decoy[rows])
    at, slope = task.features.names.index(SCORE), alone.weights[1] / alone.spread[0]

    def moved(own: Additive) -> Additive:
        weights = np.zeros(len(own.weights))
        weights[0] = alone.weights[0] + slope * (own.centre[at] - alone.centre[0])
        weights[1 + at] = slope * own.spread[at]
        return replace(own, weights=trust * own.weights + (1 - trust) * weights)

    models = [replace(model, score=moved(cast(Additive, model.score))) for model in fit.models]
    return replace(fit, models=models)


def learn(features: Features, is_decoy: Bools, _fdr: float, by_strength: bool = False) -> Model:
    linear = fit_linear(features, is_decoy)
    standard = linear.standard(features)
    overlap = information(linear.log_odds(features), linear.ratio)
    middle = overlap @ standard / overlap.sum()
    width = np.sqrt(overlap @ (standard - middle) ** 2 / overlap.sum()).clip(min=0.3)
    strongest = np.argsort(-np.abs(linear.weights[1:]), kind="stable")
    bent, knots = _knots(standard, overlap >= 0.2 * overlap.max(), strongest[:_MOST_BENT])
    paired = strongest[:_MOST_PAIRED]
    pairs = len(paired) * (len(paired) - 1) // 2
    stiffness = (1 + np.argsort(strongest)[bent]) / 2 if by_strength else np.ones(len(bent))
    added = np.append(_BEND_RIDGE * stiffness * width[bent] ** 2, np.full(pairs, _PAIR_RIDGE))
    ridge, start = np.append(linear.ridge, added), np.append(linear.weights, 0 * added)
    model = Additive(
        linear.centre, linear.spread, bent, knots, paired, middle[paired], width[paired], start
    )
    weights = maximise(
        model.terms(features).T, is_decoy, linear.ratio, ridge, start, features.weight
    )
    return Model(replace(model, weights=weights), linear.describe())


def _knots(standard: Floats, overlapping: Bools, columns: Ints) -> tuple[Ints, Floats]:
    """The column and the place of each knot."""
    values = standard[:, columns]
    places = np.quantile(values[overlapping], _KNOTS, axis=0, method="nearest")
    useful = (places > values.min(axis=0)) & (places < values.max(axis=0))
    useful[1:] &= places[1:] > places[:-1]
    return columns[np.nonzero(useful)[1]], places[useful]
