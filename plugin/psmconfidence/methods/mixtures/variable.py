"""-method variable: each class's score and mass error is a mixture of any number of Gaussians.

    f_k(s) = sum over j = 1..K_k of w_j Normal(s | mean_j, variance_j),    K_k unknown

This is model 1 of Choi et al. 2008, J Proteome Res 7:286, eqs. 3 and 4. A sweep draws every
target's class, then pi1, the multinomials and the Gaussian mixtures. Held-out PSMs are scored with
the posterior means of the densities. Two chains start from few and from many components, and run
until their halves agree on pi1 and on the likelihood:

    R = sqrt(variance over all half-chains / mean variance within one) < 1.1
"""

from dataclasses import replace

import numpy as np

from psmconfidence.methods.features.sources.interface import MASS_ERROR, SCORE
from psmconfidence.methods.interface import Case, Estimates
from psmconfidence.methods.mixtures.jump_sampler import JumpSampler
from psmconfidence.methods.mixtures.mixture import Axis, Mixture, discrete_axes, shares
from psmconfidence.methods.rescoring.charges import by_charge
from psmconfidence.methods.rescoring.folds import cross_validated
from psmconfidence.methods.rescoring.interface import Features, Model, Rescored, Task
from psmconfidence.methods.rescoring.one_score import correct_chances
from psmconfidence.methods.rescoring.step import by_features
from psmconfidence.table.arrays import Bools, Floats

_GRID = 128
_START_COMPONENTS = (2, 6)
_SWEEPS = (300, 600, 1200)  # a chain's length at each check; its first half is discarded
_CONVERGED = 1.1
_MOST_PSMS = 5_000


def estimate(case: Case) -> Estimates:
    return by_features(case, rescore)


def rescore(task: Task) -> Rescored:
    return cross_validated(task, by_charge(learn))


class _Chain:
    def __init__(self, axes: list[Axis], smooth: int, start: Floats, is_decoy: Bools, seed: int):
        self._axes, self._is_decoy, self._chances, self._open = axes, is_decoy, start, start > 0
        self._random = np.random.default_rng(seed)
        self._samplers = [
            [JumpSampler(_GRID, _START_COMPONENTS[seed], self._random) for _ in range(2)]
            for _ in range(smooth)
        ]
        self.draws: list[Mixture] = []
        self.traces: list[tuple[float, float]] = []
        self.components: list[list[list[int]]] = []

    def sweep(self) -> None:
        random = self._random
        correct = random.random(len(self._chances)) < self._chances
        false_targets = (~correct & ~self._is_decoy).sum()
        densities = []
        for number, axis in enumerate(self._axes):
            counts = axis.counts(~correct), axis.counts(correct)
            if number < len(self._samplers):
                drawn = list(map(JumpSampler.sweep, self._samplers[number], counts))
            else:
                drawn = [random.standard_gamma(1 + own) for own in counts]
            f0, f1 = (shares(density / density.sum(), 1e-6) for density in drawn)
            densities.append((f0, f1))
        draw = Mixture(self._axes, densities, random.beta(1 + correct.sum(), 1 + false_targets))
        self._chances = draw.chances() * self._open
        self.draws.append(draw)
        self.traces.append((draw.correct_share, draw.log_likelihood(self._is_decoy)))
        self.components.append([[len(s.components) for s in pair] for pair in self._samplers])


def learn(features: Features, is_decoy: Bools, _fdr: float) -> Model:
    # The rows are in random order. Each class keeps its share, and at least some of its rows.
    seen = np.where(is_decoy, np.cumsum(is_decoy), np.cumsum(~is_decoy))
    keep = (np.arange(len(seen)) < _MOST_PSMS) | (seen <= 100)
    features, is_decoy = features[keep], is_decoy[keep]
    smooth = features.present(SCORE, MASS_ERROR)
    axes = [Axis.over(name, features.column(name), _GRID) for name in smooth]
    axes += discrete_axes(features)
    start = correct_chances(features.column(SCORE), is_decoy)
    chains = [_Chain(axes, len(smooth), start, is_decoy, seed) for seed in range(2)]
    for sweeps in _SWEEPS:
        for chain in chains:
            while len(chain.draws) < sweeps:
                chain.sweep()
        kept = slice(sweeps // 2, None)
        r_hat = scale_reduction(np.array([chain.traces[kept] for chain in chains]))
        if r_hat < _CONVERGED:
            break

    draws = [draw for chain in chains for draw in chain.draws[kept]]
    means = [np.mean([draw.densities[at] for draw in draws], axis=0) for at in range(len(axes))]
    share = float(np.mean([draw.correct_share for draw in draws]))
    components = np.mean([chain.components[kept] for chain in chains], axis=(0, 1)).round(1)
    model = Mixture(axes, [(f0, f1) for f0, f1 in means], share).as_model(
        is_decoy,
        components_false_and_correct=dict(zip(smooth, components.tolist(), strict=True)),
        sweeps=sweeps,
        r_hat=r_hat,
    )
    warning = (
        f"The sampler of -method variable has not converged for every charge in {sweeps} sweeps"
        " (see r_hat in the summary). The q-values hold, but another method may accept more."
    )
    return model if r_hat < _CONVERGED else replace(model, warnings=[warning])


def scale_reduction(traces: Floats) -> float:
    """The largest R of any quantity; `traces` is indexed by chain, sweep and quantity."""
    halves = np.concatenate(np.split(traces, 2, axis=1))
    within = halves.var(axis=1).mean(axis=0) + 1e-300
    return float(np.sqrt(halves.var(axis=(0, 1)) / within).max())
