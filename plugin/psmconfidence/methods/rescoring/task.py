"""Gather the features of a search, drop those that tell the label, and make them finite."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from psmconfidence.methods.features.engine import engine_columns, is_engine_score
from psmconfidence.methods.features.sources.interface import (
    GAP,
    SCORE,
    Columns,
    Hits,
    Need,
    UnusableSourceError,
)
from psmconfidence.methods.features.sources.registry import SOURCES
from psmconfidence.methods.interface import Case, Times
from psmconfidence.methods.rescoring.honest import without_label_leaks, without_protein_leaks
from psmconfidence.methods.rescoring.interface import CannotLearnError, Features, Task
from psmconfidence.search.hits import Search
from psmconfidence.settings import MethodSettings
from psmconfidence.table.arrays import Bools, Floats, Ints
from psmconfidence.table.texts import combine

_MANY_MISSING = 0.01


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

    def only(self, names: Collection[str]) -> "Prepared":
        return replace(self, task=replace(self.task, features=self.task.features.only(names)))


def hits_of(case: Case) -> Hits:
    search = case.search
    engine = engine_columns(search.psms, search.rows)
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
    return Hits(search, search.psms.peptidoforms, engine, case.settings.spectra, case.notes)


def prepare_task(hits: Hits, settings: MethodSettings, all_sources: bool = False) -> Prepared:
    """Without `all_sources`, only those that need no more than the hits."""
    search = hits.search
    columns, parameters, offers, times = _gathered(hits, all_sources)
    has_decoys = search.is_decoy[search.winner].any()
    columns = _finite(without_label_leaks(columns, hits) if has_decoys else columns, search.top)
    if SCORE not in columns:
        raise CannotLearnError("the score is the same for nearly all best hits")
    if has_decoys:
        columns = without_protein_leaks(columns, hits)

    group = np.zeros(search.contest.max() + 1, np.uint64)
    group[search.contest[search.winner]] = hits.family[search.winner]
    group = group[search.contest]
    # Sums depend on the order of their terms, so the order is made to depend on content alone.
    key = combine(combine(search.tie_break, group), 2 * search.top + search.winner)
    for values in columns.values():
        key = combine(key, values.view(np.uint64))
    order = np.argsort(key)
    matrix = np.empty((len(order), len(columns)))
    for number, values in enumerate(columns.values()):
        matrix[:, number] = values[order]
    task = Task(
        Features(tuple(columns), matrix, hits.charge[order]),
        is_decoy=search.is_decoy[order],
        top=search.top[order],
        winner=search.winner[order],
        peptide=hits.family[order],
        group=group[order],
        fdr=settings.psm_fdr,
        threads=settings.threads,
    )
    offers = [
        replace(offer, columns=tuple(n for n in columns if n.removesuffix(GAP) in offer.columns))
        for offer in offers
    ]
    return Prepared(task, np.argsort(order), parameters, offers, times)


def _gathered(
    hits: Hits, all_sources: bool
) -> tuple[Columns, dict[str, Any], list[Offer], Times | None]:
    parameters: dict[str, Any] = {}
    columns, offers, times = {SCORE: hits.search.score}, [], None
    for source in SOURCES:
        if source.needs is Need.HITS:
            found = source.features(hits)
            columns |= found.columns
            parameters |= found.parameters
        elif all_sources:
            try:
                hits.require(source.needs)
                found = source.features(hits)
            except UnusableSourceError as error:
                offers.append(Offer(source.name, reason=str(error)))
                continue
            columns |= _with_lower_hits(found.columns, hits.search)
            parameters |= found.parameters
            times = times or found.times
            offers.append(Offer(source.name, tuple(found.columns)))
    return columns, parameters, offers, times


def _with_lower_hits(columns: Columns, search: Search) -> Columns:
    """They are never accepted and not worth the work, so they get what poor best hits have."""
    poor = search.top & (search.score <= np.quantile(search.score[search.top], 0.1))
    filled = {}
    for name, values in columns.items():
        known = values[poor & np.isfinite(values)]
        filled[name] = np.where(search.top, values, np.median(known) if len(known) else np.nan)
    return filled


def _finite(columns: Columns, top: Bools) -> Columns:
    """Fill gaps with the median, pull in wild values, and drop constants and repeats."""
    kept: dict[bytes, tuple[str, Floats]] = {}
    for name, values in columns.items():
        missing = np.isnan(values)
        known = values[top & ~missing]
        if len(known) < _MANY_MISSING * top.sum() or not len(known):
            continue
        low, median, high = np.quantile(known, [0.02, 0.5, 0.98], method="nearest")
        reach = 2 * (high - low) if high > low else max(abs(median), 1.0)
        parts = {name: np.where(missing, median, values).clip(low - reach, high + reach) + 0.0}
        if missing[top].mean() > _MANY_MISSING:
            parts[name + GAP] = missing.astype(float)
        for part, filled in parts.items():
            if np.ptp(filled[top]) > 1e-9 * max(np.abs(filled[top]).max(), 1e-100):
                digest = combine(filled[top].view(np.uint64), np.arange(top.sum())).sum()
                kept.setdefault(digest.tobytes(), (part, filled))
    return dict(kept.values())
