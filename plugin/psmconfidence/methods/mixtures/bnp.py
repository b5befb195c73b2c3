"""-method bnp: the Bayesian nonparametric model, over all features.

    z = w . x,    P(correct | z) = pi1 f1(z) / (pi0 f0(z) + pi1 f1(z))

Zhu 2010, "Bayesian nonparametric model", says only that many features are joined and that their
probability structure is learnt from targets and decoys; the rest is our choice. Densities cannot
be estimated in many dimensions, so the linear discriminant of `label_fit` reduces the features to
one. f0 and f1 are then the kernel densities of the semiparametric model, for each charge.
"""

from psmconfidence.methods.features.sources.interface import SCORE
from psmconfidence.methods.interface import Case, Estimates
from psmconfidence.methods.mixtures import semiparametric
from psmconfidence.methods.rescoring.charges import by_charge
from psmconfidence.methods.rescoring.folds import cross_validated
from psmconfidence.methods.rescoring.interface import Features, Model, Rescored, Task
from psmconfidence.methods.rescoring.label_fit import fit_linear
from psmconfidence.methods.rescoring.step import by_features
from psmconfidence.table.arrays import Bools


def estimate(case: Case) -> Estimates:
    return by_features(case, rescore)


def rescore(task: Task) -> Rescored:
    return cross_validated(task, learn)


def learn(features: Features, is_decoy: Bools, fdr: float) -> Model:
    linear = fit_linear(features, is_decoy)

    def reduced(hits: Features) -> Features:
        return Features((SCORE,), linear.log_odds(hits)[:, None], hits.charge)

    densities = by_charge(semiparametric.learn)(reduced(features), is_decoy, fdr)
    parameters = {**linear.describe(), **densities.parameters}
    return Model(lambda hits: densities.score(reduced(hits)), parameters)
