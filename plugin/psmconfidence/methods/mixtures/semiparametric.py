"""-method semiparametric: kernel densities, the null's from decoys alone.

    f0(s) = sum over decoys of K((s - s_i) / h) / (n0 h)
    f1(s) = sum over targets of p_i K((s - s_i) / h) / (h sum p_i),    pi1 = mean of p_i

and the same for the mass error, iterated with p_i = P(correct | x_i). This is model 2 of Choi et
al. 2008, J Proteome Res 7:286, eqs. 5 to 8. Bandwidths maximise the 5-fold cross-validated
likelihood, once. Each class gets its own: the decoys' flat mass errors would ask for one that
smears out the peak of the correct ones.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from psmconfidence.methods.features.sources.interface import MASS_ERROR, SCORE
from psmconfidence.methods.interface import Case, Estimates
from psmconfidence.methods.mixtures.mixture import (
    Axis,
    Estimator,
    discrete_axes,
    fit_by_em,
    multinomial,
    shares,
)
from psmconfidence.methods.rescoring.charges import by_charge
from psmconfidence.methods.rescoring.folds import cross_validated
from psmconfidence.methods.rescoring.interface import Features, Model, Rescored, Task
from psmconfidence.methods.rescoring.one_score import correct_chances
from psmconfidence.methods.rescoring.step import by_features
from psmconfidence.table.arrays import Bools, Floats

_GRID, _BANDWIDTH_FOLDS = 400, 5
_BANDWIDTHS = np.geomspace(1, _GRID / 5, 16)  # in grid steps


def estimate(case: Case) -> Estimates:
    return by_features(case, rescore)


def rescore(task: Task) -> Rescored:
    return cross_validated(task, by_charge(learn))


def learn(features: Features, is_decoy: Bools, _fdr: float) -> Model:
    start = correct_chances(features.column(SCORE), is_decoy)
    smooth = [Axis.over(n, features.column(n), _GRID) for n in features.present(SCORE, MASS_ERROR)]
    discrete = discrete_axes(features)
    widths = [(bandwidth(axis, is_decoy.astype(float)), bandwidth(axis, start)) for axis in smooth]
    estimators = [*map(_kernels, smooth, widths), *map(multinomial, discrete)]
    mixture = fit_by_em(smooth + discrete, estimators, start, is_decoy, null_from_decoys=True)
    bandwidths = {
        axis.name: [float(width * (axis.points[1] - axis.points[0])) for width in pair]
        for axis, pair in zip(smooth, widths, strict=True)
    }
    return mixture.as_model(is_decoy, bandwidths_false_and_correct=bandwidths)


def bandwidth(axis: Axis, weights: Floats) -> float:
    """In grid steps. The rows must be in random order."""
    fold = np.arange(len(weights)) % _BANDWIDTH_FOLDS
    held_out = np.array([axis.counts(weights * (fold == k)) for k in range(_BANDWIDTH_FOLDS)])
    rest = (held_out.sum(axis=0) - held_out).clip(min=0)

    def likelihood(width: float) -> float:
        densities = [shares(counts) for counts in gaussian_filter1d(rest, width)]
        return float((held_out * np.log(densities)).sum())

    return float(max(_BANDWIDTHS, key=likelihood))


def _kernels(axis: Axis, widths: tuple[float, float]) -> Estimator:
    def density(weights: Floats, width: float) -> Floats:
        return shares(gaussian_filter1d(axis.counts(weights), width))

    return lambda false, correct: (density(false, widths[0]), density(correct, widths[1]))
