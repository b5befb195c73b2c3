"""Run a method that learns from several features, and check what it learnt."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from psmconfidence.fdr.competition import best_of_each, ranks
from psmconfidence.formats.model_file import ModelFile
from psmconfidence.methods import auto
from psmconfidence.methods.decoy import by_competition, by_decoys
from psmconfidence.methods.features.confident import sample_of
from psmconfidence.methods.interface import Basis, Case, Estimates
from psmconfidence.methods.rescoring.honest import check_model
from psmconfidence.methods.rescoring.interface import CannotLearnError, Rescored, Task
from psmconfidence.methods.rescoring.one_score import label_likelihood
from psmconfidence.methods.rescoring.task import Prepared, hits_of, prepare_task
from psmconfidence.search.hits import Search
from psmconfidence.table.arrays import Bools, Floats

FEWEST_DECOYS = 50
TOLERATED_LOSS = 0.01
_BEHIND = 1e-6
_MOST_JUDGED = 100_000

Rescorer = Callable[[Task], Rescored]


def by_features(case: Case, rescore: Rescorer) -> Estimates:
    return or_score_alone(case, lambda: _with_decoys(case, rescore))


def or_score_alone(case: Case, learn: Callable[[], Estimates]) -> Estimates:
    try:
        return learn()
    except CannotLearnError as error:
        return score_alone(case, str(error))


def score_alone(case: Case, reason: str) -> Estimates:
    case.notes.warn(
        f"-method {case.settings.method} was not used: {reason}. The q-values rest on"
        f" {case.search.score_type.name} alone."
    )
    return replace(auto.estimate(case), model=ModelFile(None, reason))


def _with_decoys(case: Case, rescore: Rescorer) -> Estimates:
    plain = plain_estimates(case)
    prepared = prepare_task(hits_of(case), case.settings)
    found = rescored_estimates(case, plain, prepared, rescore(prepared.task))
    if loss := loss_against(case, plain, found):
        case.notes.warn(f"-method {case.settings.method} {loss}. Try -method rescore.")
    return found


def plain_estimates(case: Case) -> Estimates:
    """Of the score alone. This also checks the decoys."""
    search, settings = case.search, case.settings
    if (decoys := int((search.winner & search.is_decoy).sum())) < FEWEST_DECOYS:
        raise CannotLearnError(f"{decoys} best hits are decoys, and it needs {FEWEST_DECOYS}")
    return by_decoys(search, settings.decoy_offset, settings.decoy_separate, case.notes)


def rescored_estimates(
    case: Case, plain: Estimates, prepared: Prepared, rescored: Rescored
) -> Estimates:
    search, settings = case.search, case.settings
    score = hit_scores(search, rescored.score[prepared.place])
    again = replace(search, score=score, winner=winners(search, score))
    check_model(search, again, prepared.task.peptide[prepared.place])
    if plain.basis is Basis.PI0:
        found = by_decoys(again, settings.decoy_offset, settings.decoy_separate, case.notes)
    else:
        peptide = search.psms.peptide[search.rows]
        found = by_competition(score, search.is_decoy, again.winner, settings.decoy_offset, peptide)
    for warning in rescored.warnings:
        case.notes.warn(warning)
    found.parameters.update(
        accepted_by_score_alone=accepted(case, plain), **described(prepared, rescored)
    )
    return replace(found, method=settings.method)


def winners(search: Search, score: Floats) -> Bools:
    """Each file's best hit stays the engine's; only those of different files meet again."""
    if not (search.separate or search.has_rivals):
        return search.winner
    first = ranks(search.contest, np.where(search.top, score, np.nan), search.tie_break) == 1
    return first & search.top & np.isin(search.contest, search.contest[search.winner])


def hit_scores(search: Search, score: Floats) -> Floats:
    """A lower hit stays behind its spectrum's best one, by more than a file's digits blur."""
    if not np.isfinite(score).all():
        raise CannotLearnError("its fit broke down on these features")
    best = best_of_each(search.spectrum, np.where(search.top, score, -np.inf))[search.spectrum]
    best = np.where(np.isfinite(best), best, score.min())
    return np.where(search.top, score, np.minimum(score, best - _BEHIND * (1 + np.abs(best))))


def likelihood(case: Case, score: Floats) -> float:
    """Of the winners' labels, or of a sample's."""
    search = case.search
    rows = sample_of(search.tie_break, search.winner, _MOST_JUDGED)
    return label_likelihood(score[rows], search.is_decoy[rows])


def accepted(case: Case, found: Estimates) -> int:
    passing = found.q_value <= case.settings.psm_fdr
    return int((found.counted & ~case.search.is_decoy & passing).sum())


def loss_against(case: Case, plain: Estimates, found: Estimates) -> str:
    before, after = accepted(case, plain), accepted(case, found)
    if after < (1 - TOLERATED_LOSS) * before:
        return f"accepts {after} PSMs where the score alone accepts {before}"
    return ""


def described(prepared: Prepared, rescored: Rescored) -> dict[str, object]:
    return {
        "features": list(prepared.task.features.names),
        **prepared.parameters,
        **rescored.parameters,
    }
