"""Gather the features of a search, drop those that tell the label, and make them finite."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from psmconfidence.methods.features.confident import sample_of
from psmconfidence.methods.features.engine import engine_columns, is_engine_score
from psmconfidence.methods.features.sources.interface import (
    SCORE,
    Columns,
    Found,
    Hits,
    Learnt,
    Need,
    Source,
    UnusableSourceError,
)
from psmconfidence.methods.features.sources.registry import SOURCES
from psmconfidence.methods.interface import Case, Times
from psmconfidence.methods.rescoring.filling import Filling, fillings_of
from psmconfidence.methods.rescoring.honest import (
    independent_hits,
    without_label_leaks,
    without_protein_leaks,
)
from psmconfidence.methods.rescoring.interface import CannotLearnError, Features, Task
from psmconfidence.search.hits import Search
from psmconfidence.settings import MethodSettings
from psmconfidence.table.arrays import Floats, Ints, Keys
from psmconfidence.table.sorting import order_by
from psmconfidence.table.texts import combine

_MOST_TO_FILL_BY = 50_000
_ODD = np.uint64(0x9E3779B97F4A7C15)
_DROPPED_BITS, _HALF_STEP = np.uint64(40), np.uint64(1 << 39)  # leaves about four digits


@dataclass(frozen=True)
class Offer:
    """What a source that needs more than the hits has to add."""

    name: str
    columns: tuple[str, ...] = ()
    reason: str = ""  # why there are none


@dataclass(frozen=True)
class Prepared:
    task: Task
    place: Ints  # of each hit of the search in the task
    parameters: dict[str, Any]
    offers: list[Offer]
    times: Times | None
    fillings: list[Filling]
    learnt: dict[str, Learnt]  # by the source's name

    def only(self, names: Collection[str]) -> "Prepared":
        return replace(self, task=replace(self.task, features=self.task.features.only(names)))


def hits_of(case: Case, floors: Mapping[str, float] | None = None) -> Hits:
    """`floors` are those of a saved model."""
    search, settings = case.search, case.settings
    engine = engine_columns(search.psms, search.rows, floors)
    if not is_engine_score(search.score_type):
        scores = [
            (-np.isfinite(column.values).sum(), column.score_type.preference, at, column.score_type)
            for at, column in enumerate(engine)
            if column.score_type
        ]
        reason = f"{search.score_type.name} is another tool's estimate and may know the labels"
        if not scores:
            raise CannotLearnError(f"{reason}, and the hits carry no known search engine score")
        *_, at, kind = min(scores)
        chosen = engine[at]
        case.notes.warn(f"{reason}, so the model starts from {chosen.name} and does not use it.")
        score = np.nan_to_num(chosen.values, nan=np.nanmin(chosen.values))
        search = replace(search, score=score, score_type=kind)
    return Hits(
        search, search.psms.peptidoforms, engine, settings.spectra, case.notes, settings.threads
    )


def prepare_task(hits: Hits, settings: MethodSettings, all_sources: bool = False) -> Prepared:
    """Without `all_sources`, only those that need no more than the hits."""
    search = hits.search
    sources = [source for source in SOURCES if all_sources or source.needs is Need.HITS]
    found, offers = _gathered(hits, sources, settings)
    settings.progress("checking the features", 0.45)
    columns, best = found.columns, sample_of(search.tie_break, search.top, _MOST_TO_FILL_BY)
    if not search.is_decoy[search.winner].any():
        fillings = fillings_of(columns, best)
    else:
        tested = independent_hits(hits)
        fillings = fillings_of(without_label_leaks(columns, hits, tested), best)
        if fillings and fillings[0].name == SCORE:
            filled = {own.name: own.of(columns[own.column][tested]) for own in fillings}
            honest = without_protein_leaks(filled, hits, tested)
            fillings = [filling for filling in fillings if filling.name in honest]
    if not fillings or fillings[0].name != SCORE:
        raise CannotLearnError("the score is the same for nearly all best hits")
    return _prepared(hits, settings, found, offers, fillings)


def prepare_again(
    hits: Hits, settings: MethodSettings, fillings: list[Filling]
) -> tuple[Prepared, list[str]]:
    """With the features of a saved model, and the names of those that no hit has but should."""
    found, offers = _gathered(hits, [own for own in SOURCES if own.name in hits.saved], settings)
    blank = np.full(len(hits.search.rows), np.nan)
    lacking = [
        own.name
        for own in fillings
        if np.isnan(found.columns.setdefault(own.column, blank)).all()
        and not (own.is_optional or own.is_flag)
    ]
    return _prepared(hits, settings, found, offers, fillings), lacking


def _prepared(
    hits: Hits, settings: MethodSettings, found: Found, offers: list[Offer], fillings: list[Filling]
) -> Prepared:
    """Empties the columns of `found`, so that they and the matrix are never both held whole."""
    search, columns = hits.search, found.columns
    group = np.zeros(search.contest.max() + 1, np.uint64)
    group[search.contest[search.winner]] = hits.family[search.winner]
    group = group[search.contest]
    order = _shuffled(search, group, (own.of(columns[own.column]) for own in fillings))
    matrix = np.empty((len(order), len(fillings)), order="F")
    for number, filling in enumerate(fillings):
        matrix[:, number] = filling.of(columns[filling.column][order])
        if all(later.column != filling.column for later in fillings[number + 1 :]):
            del columns[filling.column]
    columns.clear()
    task = Task(
        Features(tuple(filling.name for filling in fillings), matrix, hits.charge[order]),
        is_decoy=search.is_decoy[order],
        top=search.top[order],
        winner=search.winner[order],
        peptide=hits.family[order],
        group=group[order],
        fdr=settings.psm_fdr,
        threads=settings.threads,
    )
    offers = [
        replace(offer, columns=tuple(own.name for own in fillings if own.column in offer.columns))
        for offer in offers
    ]
    place = np.empty(len(order), np.int64)
    place[order] = np.arange(len(order))
    return Prepared(task, place, found.parameters, offers, found.times, fillings, found.learnt)


def _shuffled(search: Search, group: Keys, features: Iterable[Floats]) -> Ints:
    """An order that depends on content alone, as it decides the sums and the training sample.

    Processors differ in the last bits of what they compute, so those only part equal hits.
    """
    rounded = (search.score.view(np.uint64) + _HALF_STEP) >> _DROPPED_BITS
    hit = combine(combine(search.tie_break, group), 2 * search.top + search.winner)
    exact = np.zeros(len(hit), np.uint64)
    for values in features:
        exact ^= exact >> np.uint64(32)
        exact *= _ODD
        exact += values.view(np.uint64)
    return order_by(combine(hit, rounded), exact)


def _gathered(
    hits: Hits, sources: list[Source], settings: MethodSettings
) -> tuple[Found, list[Offer]]:
    """What all sources found. What they learnt goes by their names."""
    whole, offers = Found({SCORE: hits.search.score}), []
    for number, source in enumerate(sources):
        settings.progress(f"features: {source.name}", 0.45 * number / len(sources))
        try:
            hits.require(source.needs)
            found = source.features(hits)
        except UnusableSourceError as error:
            offers.append(Offer(source.name, reason=str(error)))
            continue
        if source.needs is not Need.HITS:
            found = replace(found, columns=_with_lower_hits(found.columns, hits.search))
            offers.append(Offer(source.name, tuple(found.columns)))
        whole.columns.update(found.columns)
        whole.parameters.update(found.parameters)
        whole.learnt[source.name] = found.learnt
        whole = replace(whole, times=whole.times or found.times)
    return whole, offers


def _with_lower_hits(columns: Columns, search: Search) -> Columns:
    """They are never accepted and not worth the work, so they get what poor best hits have."""
    if search.top.all():
        return columns
    poor = search.top & (search.score <= np.quantile(search.score[search.top], 0.1))
    filled = {}
    for name, values in columns.items():
        known = values[poor & np.isfinite(values)]
        filled[name] = np.where(search.top, values, np.median(known) if len(known) else np.nan)
    return filled
