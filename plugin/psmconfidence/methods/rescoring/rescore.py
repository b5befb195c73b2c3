"""-method rescore: add one source of features after the other, and keep those that help.

Taking the best of several counts would bias the q-values. So a source has to prove its worth on
all held-out labels, in log likelihood, and the count is only a last resort.
"""

from dataclasses import dataclass, replace

import numpy as np

from psmconfidence.fdr.qvalues import decoy_q_values, false_share
from psmconfidence.formats.model_file import read_model
from psmconfidence.methods.features.sources.interface import Hits
from psmconfidence.methods.interface import Basis, Case, Estimates
from psmconfidence.methods.rescoring import additive, saved, step
from psmconfidence.methods.rescoring.folds import CrossFit
from psmconfidence.methods.rescoring.interface import CannotLearnError, Rescored, SourceRow, Task
from psmconfidence.methods.rescoring.task import Prepared, hits_of, prepare_task

_LEAST_GAIN = 3.0
_OF_THE_HITS = "values of the hits"


@dataclass(frozen=True)
class _Trial:
    prepared: Prepared
    fit: CrossFit
    likelihood: float
    accepted: int


def estimate(case: Case) -> Estimates:
    return step.or_score_alone(case, lambda: _estimate(case))


def rescore(task: Task) -> Rescored:
    """The model alone, on all features of the task."""
    return additive.fit(task).rescored()


def _estimate(case: Case) -> Estimates:
    if path := case.settings.in_model:
        file = read_model(path)
        if file.model:
            hits = saved.hits_for(case, file.model)
            # Few decoys among few hits are no sign of a search without them.
            if case.search.has_enough_decoys or not case.optional_curve():
                return saved.with_model(case, hits, file)
            case.notes.warn(
                f"The model of {path} needs decoys to count its errors, and is not used."
            )
        elif case.search.has_enough_decoys:
            raise CannotLearnError(f"{path} holds no model ({file.reason})")
        else:
            case.notes.warn(f"{path}: holds no model, and is not used.")
    hits = hits_of(case)
    if case.settings.spectra.paths:
        _ = hits.ions  # spectra of another search are an error, whatever becomes of the method
    if case.search.has_enough_decoys:
        return with_decoys(case, hits)
    from psmconfidence.methods.rescoring.without_decoys.step import without_decoys  # loads SciPy

    found = without_decoys(case, hits)
    if count := case.search.decoy_count:
        case.notes.warn(
            f"Only {count} best hits are decoys, too few to rely on, so the q-values are"
            " decoy-free. Was the input already filtered?"
        )
    if case.settings.spectra.paths:
        case.notes.warn(
            "Without decoys, the peaks of -in_spectra are not used: the score rests on them too."
        )
    return found


def with_decoys(case: Case, hits: Hits, seed: int = 0) -> Estimates:
    """`seed` is that of the folds."""
    plain = step.plain_estimates(case)
    prepared = prepare_task(hits, case.settings, all_sources=True)
    prepared = replace(prepared, task=replace(prepared.task, seed=seed))
    best, sources = _best_trial(case, plain, prepared)
    found = step.rescored_estimates(case, plain, best.prepared, best.fit.rescored())
    if best.likelihood < step.likelihood(case, case.search.score) + _LEAST_GAIN:
        reason = "the other features add nothing to the score"
    elif loss := step.loss_against(case, plain, found):
        reason = f"it {loss}"
    else:
        file = saved.model_file(hits, prepared, best.fit)
        parameters = found.parameters | {"sources": sources, "model": file.id}
        return replace(found, parameters=parameters, times=prepared.times, model=file)
    sources = [row | {"used": False, "reason": row["reason"] or reason} for row in sources]
    alone = {"accepted_by_score_alone": step.accepted(case, plain), "sources": sources}
    found = step.score_alone(case, reason)
    return replace(found, parameters=found.parameters | alone, times=prepared.times)


def _best_trial(case: Case, plain: Estimates, prepared: Prepared) -> tuple[_Trial, list[SourceRow]]:
    """A source that falls short alone, but does no harm, gets a second chance with the next."""
    names = set(prepared.task.features.names).difference(*(o.columns for o in prepared.offers))
    first = best = last = _trial(case, plain, prepared.only(names))
    trials, used = {}, 0
    for offer in (offer for offer in prepared.offers if offer.columns):
        trial = _trial(case, plain, prepared.only(names.union(offer.columns)))
        if trial.likelihood > last.likelihood:
            names, last, trials[offer.name] = names.union(offer.columns), trial, trial
        if trial.likelihood >= best.likelihood + _LEAST_GAIN:
            best, used = trial, len(trials)
    kept, reason = dict(list(trials.items())[:used]), "it does not foretell the labels any better"
    if kept and (steadier := additive.steadier(best.fit)) is not best.fit:
        best = kept[list(kept)[-1]] = _trial(case, plain, best.prepared, steadier)
    if best.accepted < (1 - step.TOLERATED_LOSS) * first.accepted:
        best, kept, reason = first, {}, "the model accepts fewer PSMs with the added sources"
    rows = [SourceRow(name=_OF_THE_HITS, used=True, accepted=first.accepted, reason="")]
    for offer in prepared.offers:
        count = kept[offer.name].accepted if offer.name in kept else None
        why = "" if offer.name in kept else offer.reason or reason
        rows.append(SourceRow(name=offer.name, used=not why, accepted=count, reason=why))
    return best, rows


def _trial(case: Case, plain: Estimates, prepared: Prepared, fit: CrossFit | None = None) -> _Trial:
    search, settings, fit = case.search, case.settings, fit or additive.fit(prepared.task)
    score = step.hit_scores(search, fit.scores(prepared.task.top)[prepared.place])
    by_pi0 = plain.basis is Basis.PI0
    counted = search.top if by_pi0 else step.winners(search, score)
    targets, decoys = (score[counted & (search.is_decoy == side)] for side in (False, True))
    weight = false_share(targets, decoys) * len(targets) / len(decoys) if by_pi0 else 1.0
    q_values = decoy_q_values(targets, decoys, settings.decoy_offset, weight).at(targets)
    accepted = int(np.count_nonzero(q_values <= settings.psm_fdr))
    return _Trial(prepared, fit, step.likelihood(case, score), accepted)
