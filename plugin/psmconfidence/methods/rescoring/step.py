"""Run a method that learns from several features, and check what it learnt."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from psmconfidence.fdr.competition import best_of_each, ranks
from psmconfidence.methods import auto
from psmconfidence.methods.decoy import by_competition, by_decoys
from psmconfidence.methods.features.leaks import decoys_exceed
from psmconfidence.methods.interface import Basis, Case, Estimates
from psmconfidence.methods.rescoring.interface import CannotLearnError, Rescored, Task
from psmconfidence.methods.rescoring.one_score import label_likelihood
from psmconfidence.methods.rescoring.task import (
    Prepared,
    best_of_each_peptide,
    fair_decoy_share,
    prepare_task,
)
from psmconfidence.search.hits import Search
from psmconfidence.table.arrays import Bools, Floats

FEWEST_DECOYS = 50
# Taking the better of two counts would bias the q-values. So `rescore` has to prove its worth on
# all held-out labels, in log likelihood, and its count is only a last resort.
_LEAST_GAIN = 3.0
_TOLERATED_LOSS = 0.01


Rescorer = Callable[[Task], Rescored]


def by_features(case: Case, rescore: Rescorer, must_gain: bool = False) -> Estimates:
    """With `must_gain`, a learnt score that is no better than the engine's is not used."""
    return or_score_alone(case, lambda: _with_decoys(case, rescore, must_gain))


def or_score_alone(case: Case, learn: Callable[[], Estimates]) -> Estimates:
    try:
        return learn()
    except CannotLearnError as error:
        case.notes.warn(
            f"-method {case.settings.method} was not used: {error}. The q-values rest on"
            f" {case.search.score_type.name} alone."
        )
    return auto.estimate(case)


def _with_decoys(case: Case, rescore: Rescorer, must_gain: bool) -> Estimates:
    search, settings, notes = case.search, case.settings, case.notes
    offset, rule = settings.decoy_offset, settings.decoy_separate
    if (decoys := int((search.winner & search.is_decoy).sum())) < FEWEST_DECOYS:
        raise CannotLearnError(f"{decoys} best hits are decoys, and it needs {FEWEST_DECOYS}")
    plain = by_decoys(search, offset, rule, notes)  # also checks the decoys
    prepared = prepare_task(search, settings.psm_fdr, settings.threads, notes)
    rescored = rescore(prepared.task)
    score = hit_scores(search, prepared, rescored)
    again = replace(search, score=score, winner=winners(search, score))
    _check_for_leaks(search, again, prepared)
    if must_gain and _gain(search, score) < _LEAST_GAIN:
        raise CannotLearnError("the other features add nothing to the score")
    if plain.basis is Basis.PI0:
        found = by_decoys(again, offset, rule, notes)
    else:
        found = by_competition(score, search.is_decoy, again.winner, offset)

    before, after = (_accepted(search, own, settings.psm_fdr) for own in (plain, found))
    if after < (1 - _TOLERATED_LOSS) * before:
        loss = f"accepts {after} PSMs where the score alone accepts {before}"
        if must_gain:
            raise CannotLearnError(f"it {loss}")
        notes.warn(f"-method {settings.method} {loss}. Try -method rescore.")
    for warning in rescored.warnings:
        notes.warn(warning)
    found.parameters.update(accepted_by_score_alone=before, **described(prepared, rescored))
    return replace(found, method=settings.method)


def winners(search: Search, score: Floats) -> Bools:
    """Each file's best hit stays the engine's; only the halves of a separate search meet again."""
    if not search.separate:
        return search.winner
    first = ranks(search.contest, np.where(search.top, score, np.nan), search.tie_break) == 1
    return first & search.top & np.isin(search.contest, search.contest[search.winner])


def hit_scores(search: Search, prepared: Prepared, rescored: Rescored) -> Floats:
    """A lower hit never gets ahead of its spectrum's best one."""
    score = rescored.score[prepared.place]
    if not np.isfinite(score).all():
        raise CannotLearnError("its fit broke down on these features")
    spectrum = search.spectrum
    best = best_of_each(spectrum, np.where(search.top, score, -np.inf))[spectrum]
    return np.minimum(score, np.where(np.isfinite(best), best, score.min()))


def _check_for_leaks(search: Search, again: Search, prepared: Prepared) -> None:
    """Features that are harmless one by one may still tell the label together."""
    family = prepared.task.peptide[prepared.place]
    before, after = (s.is_decoy[best_of_each_peptide(s, family, s.score)] for s in (search, again))
    decoys = np.cumsum(after, dtype=float)[: 2 * int(after.sum())]
    if decoys_exceed(decoys, np.arange(1.0, len(decoys) + 1), fair_decoy_share(before)).any():
        raise CannotLearnError(
            "it tells decoys from false targets, which would make its q-values too low; a value on"
            " the hits knows the label, or the decoys are unlike the targets"
        )


def _gain(search: Search, score: Floats) -> float:
    is_decoy = search.is_decoy[search.winner]
    new, old = (label_likelihood(own[search.winner], is_decoy) for own in (score, search.score))
    return new - old


def _accepted(search: Search, found: Estimates, fdr: float) -> int:
    return int((found.counted & ~search.is_decoy & (found.q_value <= fdr)).sum())


def described(prepared: Prepared, rescored: Rescored) -> dict[str, object]:
    return {
        "features": list(prepared.task.features.names),
        "uses_corrected_mass_error": prepared.uses_corrected_error,
        **rescored.parameters,
    }
