"""Keep the model of -method rescore, and score other runs with it.

It holds the score that it starts from, what each source learnt, how the features are filled, and a
fit for each fold. A peptide's fold follows from its sequence alone, so a run that took part in
training is still scored by fits that have not seen its peptide. The q-values always come from the
run's own decoys.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from psmconfidence.errors import UnsuitableDataError
from psmconfidence.formats.model_file import ModelFile
from psmconfidence.methods.decoy import by_decoys
from psmconfidence.methods.features.sources import engine_values
from psmconfidence.methods.features.sources.interface import Hits, Need
from psmconfidence.methods.features.sources.registry import SOURCES
from psmconfidence.methods.interface import Case, Estimates
from psmconfidence.methods.rescoring import step
from psmconfidence.methods.rescoring.additive import Additive
from psmconfidence.methods.rescoring.filling import Filling
from psmconfidence.methods.rescoring.folds import CrossFit
from psmconfidence.methods.rescoring.interface import CannotLearnError, Model
from psmconfidence.methods.rescoring.task import Prepared, hits_of, prepare_again
from psmconfidence.table.scores import ScoreType, known_score

_MISFIT = 10.0  # in log likelihood; by chance, a small run falls short by less
_MOST_NAMED = 8
_PLACES = ("bent", "paired")


def model_file(hits: Hits, prepared: Prepared, fit: CrossFit) -> ModelFile:
    psms, kind, names = hits.search.psms, hits.search.score_type, fit.task.features.names
    unused = {offer.name for offer in prepared.offers if set(offer.columns).isdisjoint(names)}
    sources = {name: own for name, own in prepared.learnt.items() if name not in unused}
    floors = sources[engine_values.SOURCE.name]["floors"]
    # Columns that are no features must not change the model's id.
    floors = {name: floors[name] for name in floors if engine_values.PREFIX + name in names}
    is_column = kind.name in (*psms.columns, *psms.parameter_names.values())
    return ModelFile(
        {
            "score": _described(kind),
            # A known score is found again by its name; any other has to be asked for.
            "score_must_be_named": is_column and not known_score(kind.name),
            "trained_on_psms": int(fit.task.winner.sum()),
            "sources": sources | {engine_values.SOURCE.name: {"floors": floors}},
            "features": [vars(filling) for filling in prepared.fillings if filling.name in names],
            "folds": fit.folds,
            "seed": fit.task.seed,
            "fits": [vars(model.score) for model in fit.models],
        }
    )


def _described(kind: ScoreType) -> dict[str, Any]:
    return {"name": kind.name, "higher_is_better": kind.higher_is_better, "logged": kind.is_logged}


def hits_for(case: Case, model: dict[str, Any]) -> Hits:
    """Refuses a model that was made for other hits."""
    sources = model["sources"]
    hits = replace(hits_of(case, sources[engine_values.SOURCE.name]["floors"]), saved=sources)
    theirs, own = model["score"], _described(hits.search.score_type)
    present = {engine_values.PREFIX + column.name for column in hits.engine}
    lacking = [
        filling["column"].removeprefix(engine_values.PREFIX)
        for filling in model["features"]
        if filling["column"].startswith(engine_values.PREFIX)
        and not (filling["column"] in present or filling["is_optional"] or filling["is_flag"])
    ]
    if theirs["name"] != own["name"]:
        cause = f"it was learnt on the score {theirs['name']}, and the input's is {own['name']}"
    elif theirs != own:
        cause = f"it was learnt with another -score_direction or -score_transform of {own['name']}"
    elif lacking:
        cause = f"it needs values that the hits lack: {_listed(lacking)}"
    elif _uses_peaks(model) and not case.settings.spectra.paths:
        cause = "it was learnt with the peaks of the spectra, so it needs -in_spectra"
    else:
        return hits
    raise UnsuitableDataError(
        f"{case.settings.in_model}: the model does not suit {case.search.files}: {cause}."
    )


def _uses_peaks(model: dict[str, Any]) -> bool:
    return any(
        source.needs is Need.SPECTRA for source in SOURCES if source.name in model["sources"]
    )


def _listed(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + f" and {more} more" * (more > 0)


def with_model(case: Case, hits: Hits, file: ModelFile) -> Estimates:
    search, settings, model = case.search, case.settings, file.model
    assert model
    plain = by_decoys(search, settings.decoy_offset, settings.decoy_separate, case.notes)
    prepared, lacking = prepare_again(hits, settings, [Filling(**f) for f in model["features"]])
    fits = [
        Model(
            Additive(
                **{
                    name: np.array(part, int if name in _PLACES else float)
                    for name, part in fit.items()
                }
            ),
            {},
        )
        for fit in model["fits"]
    ]
    fit = CrossFit(replace(prepared.task, seed=model["seed"]), model["folds"], fits)
    rescored = replace(fit.rescored(), parameters={"folds": fit.folds, "splits": fit.splits})
    found = step.rescored_estimates(case, plain, prepared, rescored)
    if step.likelihood(case, found.score) < step.likelihood(case, search.score) - _MISFIT:
        raise CannotLearnError(
            f"the model of {settings.in_model} foretells this input's decoys worse than the score"
        )
    if lacking:
        case.notes.warn(
            f"{search.files}: gives no {_listed(lacking)}, so the model takes typical values."
        )
    if settings.spectra.paths and not _uses_peaks(model):
        case.notes.warn("The model was learnt without the peaks of -in_spectra, and uses none.")
    if not search.is_decoy.any():
        case.notes.warn(
            f"{search.files}: no hit is a decoy, and there are too few for a decoy-free estimate,"
            " so all q-values and PEPs are 1. ProteinsFirst can still use them with other runs."
        )
        found = replace(found, pep=np.ones(len(found.pep)), q_value=np.ones(len(found.pep)))
    parameters = found.parameters | {"model": file.id, "model_was_read": True}
    return replace(found, parameters=parameters, times=prepared.times, model=file)
