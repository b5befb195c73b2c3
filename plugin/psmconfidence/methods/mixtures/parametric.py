"""-method parametric: the PeptideProphet mixture.

    false scores ~ Gamma or Gumbel,    correct scores ~ Normal
    NTT, NMC, isotope error and binned mass error ~ multinomial in each class

Decoys, if there are any, belong to the false class for certain (Choi et al. 2008, J Proteome Res
7:286, "Introduction"). Shapes are fitted by their moments, and the likelier null is kept.
"""

from collections.abc import Callable

import numpy as np

from psmconfidence.fdr.qvalues import count_from, from_false_counts
from psmconfidence.methods.features.sources.interface import MASS_ERROR, SCORE
from psmconfidence.methods.interface import Basis, Case, Estimates
from psmconfidence.methods.mixtures.mixture import (
    Axis,
    Densities,
    Estimator,
    discrete_axes,
    fit_by_em,
    multinomial,
    pep_of,
    score_axis,
    shares,
)
from psmconfidence.methods.rescoring.charges import by_charge
from psmconfidence.methods.rescoring.folds import cross_validated
from psmconfidence.methods.rescoring.interface import (
    CannotLearnError,
    Features,
    Model,
    Rescored,
    Task,
)
from psmconfidence.methods.rescoring.one_score import correct_chances
from psmconfidence.methods.rescoring.step import by_features, described, hit_scores, or_score_alone
from psmconfidence.methods.rescoring.task import hits_of, prepare_task
from psmconfidence.table.arrays import Bools, Floats

# The log density, up to a constant, at grid places 1, 2, ... for a mean and a variance.
Shape = Callable[[Floats, float, float], Floats]

_GRID, _MASS_BINS = 400, 21
_START_QUANTILES = (0.3, 0.6, 0.9)
_FEWEST_WITHOUT_DECOYS = 100


def estimate(case: Case) -> Estimates:
    if case.search.has_enough_decoys:
        return by_features(case, rescore)
    return or_score_alone(case, lambda: without_decoys(case))


def without_decoys(case: Case) -> Estimates:
    """The q-value is the mean PEP of the PSMs that score at least as well."""
    search = case.search
    prepared = prepare_task(hits_of(case), case.settings)
    rescored = rescore_without_decoys(prepared.task)
    score = hit_scores(search, rescored.score[prepared.place])
    targets = score[search.top & ~search.is_decoy]
    thresholds, counts = np.unique(targets, return_counts=True)
    false = np.cumsum((counts * pep_of(thresholds))[::-1])[::-1]
    q_value = from_false_counts(thresholds, false, count_from(targets, thresholds)).at(score)
    case.notes.doubt(
        "Without decoys, the q-values of -method parametric are only as true as its Gamma, Gumbel"
        " and Normal shapes, and nothing checks those. Search with decoys, or use -method curve."
    )
    parameters = described(prepared, rescored)
    return Estimates(
        "parametric", Basis.MODEL, score, search.top, pep_of(score), q_value, parameters
    )


def rescore(task: Task) -> Rescored:
    return cross_validated(task, by_charge(learn))


def rescore_without_decoys(task: Task) -> Rescored:
    """The log odds of being correct. No label is used, so nothing has to be held out."""
    best = task.features[task.top & ~task.is_decoy]
    if len(best) < _FEWEST_WITHOUT_DECOYS:
        raise CannotLearnError(f"it needs {_FEWEST_WITHOUT_DECOYS} PSMs and has {len(best)}")
    model = by_charge(learn)(best, np.zeros(len(best), bool), task.fdr)
    return Rescored(model.score(task.features), {"models": [model.parameters]})


def learn(features: Features, is_decoy: Bools, _fdr: float) -> Model:
    score = features.column(SCORE)
    axes = [score_axis(features, _GRID), *discrete_axes(features)]
    axes += [Axis.over(n, features.column(n), _MASS_BINS) for n in features.present(MASS_ERROR)]
    if is_decoy.any():
        starts = [np.where(is_decoy, 0.0, correct_chances(score, is_decoy).clip(min=1e-6))]
    else:
        starts = [np.where(score > cut, 0.99, 0.01) for cut in np.quantile(score, _START_QUANTILES)]
    tables = [multinomial(axis) for axis in axes[1:]]
    fits = [
        (name, fit_by_em(axes, [_shapes(axes[0], null), *tables], start, is_decoy, False))
        for name, null in (("gamma", _gamma), ("gumbel", _gumbel))
        for start in starts
    ]
    name, mixture = max(fits, key=lambda fit: fit[1].log_likelihood(is_decoy))
    false_mean, correct_mean = (float(f @ axes[0].points) for f in mixture.densities[0])
    return mixture.as_model(is_decoy, null=name, false_mean=false_mean, correct_mean=correct_mean)


def _shapes(axis: Axis, null: Shape) -> Estimator:
    places = np.arange(1.0, len(axis.points) + 1)

    def fitted(shape: Shape, weights: Floats) -> Floats:
        counts = axis.counts(weights)
        share = shares(counts, 1e-3)
        mean = float(share @ places)
        log_density = shape(places, mean, max(float(share @ (places - mean) ** 2), 1.0))
        density = np.exp(log_density - log_density.max())
        return shares(density / density.sum() * counts.sum(), 1e-3)

    def estimate(false: Floats, correct: Floats) -> Densities:
        return fitted(null, false), fitted(_normal, correct)

    return estimate


def _normal(x: Floats, mean: float, variance: float) -> Floats:
    return -((x - mean) ** 2) / (2 * variance)


def _gamma(x: Floats, mean: float, variance: float) -> Floats:
    """It starts just below the lowest score."""
    return (mean**2 / variance - 1) * np.log(x) - x * mean / variance


def _gumbel(x: Floats, mean: float, variance: float) -> Floats:
    z = (x - mean) / (np.sqrt(6 * variance) / np.pi) + np.euler_gamma
    return -z - np.exp(np.minimum(-z, 100))
