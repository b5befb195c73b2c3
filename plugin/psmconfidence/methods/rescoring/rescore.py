"""-method rescore: learn a score from the decoys, take it from a saved model, or do without."""

from dataclasses import replace

from psmconfidence.formats.model_file import read_model
from psmconfidence.methods.features.sources.interface import Hits
from psmconfidence.methods.interface import Case, Estimates
from psmconfidence.methods.rescoring import additive, saved, step, trials
from psmconfidence.methods.rescoring.interface import CannotLearnError, Rescored, Task
from psmconfidence.methods.rescoring.task import hits_of, prepare_task


def estimate(case: Case) -> Estimates:
    return step.or_score_alone(case, lambda: _estimate(case))


def rescore(task: Task) -> Rescored:
    """The model alone, on all features of the task."""
    return additive.steadied(additive.fit(task)).rescored()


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
    best, gain, sources = trials.best_model(case, plain.basis, prepared)
    case.settings.progress("estimating error rates", 0.9)
    learnt = replace(prepared, task=best.fit.task)
    found = step.rescored_estimates(case, plain, learnt, best.fit.rescored(best.score))
    if gain <= trials.LEAST_GAIN:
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
