"""-method ldf: a straight boundary on the plane of score and delta, for each charge.

    accept where delta >= k (b - score), with the (k, b) that accepts most targets at the FDR asked

(Zhu 2010, "A new strategy to filter out false positive identifications"). Every direction on a
grid is tried. A count at one FDR is noisy, so it is averaged with those of the neighbouring
directions. The distance from the boundary is then turned into -log PEP, which puts all charges
and folds on one scale.
"""

import numpy as np

from psmconfidence.fdr.qvalues import decoy_q_values
from psmconfidence.methods.features.sources.interface import DELTA, SCORE
from psmconfidence.methods.interface import Case, Estimates
from psmconfidence.methods.rescoring.charges import by_charge
from psmconfidence.methods.rescoring.folds import cross_validated
from psmconfidence.methods.rescoring.interface import (
    CannotLearnError,
    Features,
    Model,
    Rescored,
    Task,
    spread_of,
)
from psmconfidence.methods.rescoring.one_score import pep_scale
from psmconfidence.methods.rescoring.step import by_features
from psmconfidence.table.arrays import Bools, Floats

_ANGLES = np.radians(np.arange(0, 90, 2.5))
_NEIGHBOURS = np.array([1, 2, 3, 2, 1]) / 9


def estimate(case: Case) -> Estimates:
    return by_features(case, rescore)


def rescore(task: Task) -> Rescored:
    if DELTA not in task.features.names:
        raise CannotLearnError("it needs a delta, from a second hit a spectrum or from the engine")
    return cross_validated(task, by_charge(learn))


def learn(features: Features, is_decoy: Bools, fdr: float) -> Model:
    def plane(hits: Features) -> Floats:
        return np.column_stack([hits.column(SCORE), hits.column(DELTA)])

    points = plane(features)
    directions = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]) / spread_of(points[is_decoy])
    counts = [len(_accepted(points @ direction, is_decoy, fdr)) for direction in directions]
    best = directions[np.argmax(np.convolve(np.pad(counts, 2, "edge"), _NEIGHBOURS, "valid"))]
    scale = pep_scale(points @ best, is_decoy)
    parameters = {
        "delta_weight": float(best[1] / best[0]),
        "b": float(_accepted(points @ best, is_decoy, fdr).min(initial=np.inf) / best[0]),
    }
    return Model(lambda hits: scale(plane(hits) @ best), parameters)


def _accepted(score: Floats, is_decoy: Bools, fdr: float) -> Floats:
    """By D/T, since a charge may have too few PSMs for (D+1)/T to reach the FDR."""
    targets = score[~is_decoy]
    return targets[decoy_q_values(targets, score[is_decoy], offset=0).at(targets) <= fdr]
