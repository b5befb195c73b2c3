"""One model for each charge, as in Choi et al. 2008 and Zhu 2010, with rare charges pooled."""

import numpy as np

from psmconfidence.methods.rescoring.interface import Features, Learner, Model
from psmconfidence.table.arrays import Bools, Floats, Ints

_FEWEST_TARGETS, _FEWEST_DECOYS = 300, 100


def common_charges(charge: Ints, is_decoy: Bools) -> Ints:
    """Those with enough PSMs for a model of their own; at least the most frequent one."""
    distinct, number = np.unique(charge, return_inverse=True)
    targets, decoys = np.bincount(number, ~is_decoy), np.bincount(number, is_decoy)
    common = (targets >= _FEWEST_TARGETS) & (decoys >= _FEWEST_DECOYS * is_decoy.any())
    return distinct[common] if common.any() else distinct[[np.argmax(targets)]]


def by_charge(learner: Learner) -> Learner:
    """A rare charge joins the nearest common one."""

    def learn(features: Features, is_decoy: Bools, fdr: float) -> Model:
        common = common_charges(features.charge, is_decoy)

        def members(hits: Features) -> list[Bools]:
            nearest = np.abs(hits.charge[:, None] - common).argmin(axis=1)
            return [nearest == number for number in range(len(common))]

        models = [learner(features[rows], is_decoy[rows], fdr) for rows in members(features)]

        def score(hits: Features) -> Floats:
            scores = np.empty(len(hits))
            for model, rows in zip(models, members(hits), strict=True):
                scores[rows] = model.score(hits[rows])
            return scores

        parameters = {f"charge {z}": m.parameters for z, m in zip(common, models, strict=True)}
        return Model(score, parameters, [text for model in models for text in model.warnings])

    return learn
