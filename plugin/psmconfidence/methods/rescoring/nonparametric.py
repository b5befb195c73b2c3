"""-method nonparametric: contours of the ratio of target to decoy density, for each charge.

The features are the score, the delta and the absolute mass error, as far as the file has them
(after Zhu 2010, "A nonparametric model for quality control"). Kernel densities run out of decoys
just where the boundary lies, so they correct the one-score estimate p = P(decoy | score):

    target density     1 - p     (K*targets + a) / (K*(1 - p) + a)
    --------------  =  -----  x  ---------------------------------
    decoy density        p       (K*decoys + a) / (K*p + a)

K* sums over the PSMs with a Gaussian kernel of height 1 on the features' normal scores, with
bandwidth n^(-1/(d+4)) for n decoys. With few PSMs nearby, a keeps the correction close to 1.
"""

from collections.abc import Callable

import numpy as np
from scipy.ndimage import gaussian_filter, map_coordinates
from scipy.special import expit, ndtri

from psmconfidence.methods.features.sources.interface import ABSOLUTE_MASS_ERROR, DELTA, SCORE
from psmconfidence.methods.interface import Case, Estimates
from psmconfidence.methods.rescoring.charges import by_charge
from psmconfidence.methods.rescoring.folds import cross_validated
from psmconfidence.methods.rescoring.interface import (
    CannotLearnError,
    Features,
    Model,
    Rescored,
    Task,
)
from psmconfidence.methods.rescoring.one_score import pep_scale
from psmconfidence.methods.rescoring.step import by_features
from psmconfidence.table.arrays import Bools, Floats

_FEATURES = (SCORE, DELTA, ABSOLUTE_MASS_ERROR)
_GRID, _REACH = 40, 3.0
_STEP = 2 * _REACH / (_GRID - 1)
_PRIOR_PSMS = 1.0


def estimate(case: Case) -> Estimates:
    return by_features(case, rescore)


def rescore(task: Task) -> Rescored:
    if len(task.features.present(*_FEATURES)) < 2:
        raise CannotLearnError("it needs a delta or a precursor mass error beside the score")
    return cross_validated(task, by_charge(learn))


def learn(features: Features, is_decoy: Bools, _fdr: float) -> Model:
    names = features.present(*_FEATURES)
    placers = {name: _placer(features.column(name)) for name in names}

    def places(hits: Features) -> Floats:
        return np.array([place(hits.column(name)) for name, place in placers.items()])

    shape = (_GRID,) * len(names)
    cells = np.ravel_multi_index(tuple(np.rint(places(features)).astype(int)), shape)
    bandwidth = float(is_decoy.sum() ** (-1 / (len(names) + 4)))
    height = (np.sqrt(2 * np.pi) * bandwidth / _STEP) ** len(names)

    def log_nearby(weights: Floats | Bools) -> Floats:
        counts = np.bincount(cells, weights, _GRID ** len(names)).reshape(shape)
        return np.log(height * gaussian_filter(counts, bandwidth / _STEP) + _PRIOR_PSMS)

    scale = pep_scale(features.column(SCORE), is_decoy)
    expected = expit(-scale(features.column(SCORE)))
    correction = log_nearby(~is_decoy) - log_nearby(1 - expected)
    correction -= log_nearby(is_decoy) - log_nearby(expected)

    def score(hits: Features) -> Floats:
        nearby = map_coordinates(correction, places(hits), order=1, mode="nearest")
        return np.asarray(scale(hits.column(SCORE)) + nearby)

    return Model(score, {"features": names, "bandwidth": bandwidth})


def _placer(training: Floats) -> Callable[[Floats], Floats]:
    """From a value to its normal score, in grid steps."""
    distinct, counts = np.unique(training, return_counts=True)
    normal = ndtri((np.cumsum(counts) - counts / 2) / len(training)).clip(-_REACH, _REACH)
    return lambda values: np.interp(values, distinct, (normal + _REACH) / _STEP)
