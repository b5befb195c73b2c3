"""Gather the features of a search, drop those that tell the label, and make them finite."""

from dataclasses import dataclass

import numpy as np

from psmconfidence.methods.features.deltas import leads
from psmconfidence.methods.features.digestion import digestion
from psmconfidence.methods.features.engine import (
    EngineColumn,
    engine_columns,
    engine_delta,
    is_engine_score,
)
from psmconfidence.methods.features.leaks import tells_label
from psmconfidence.methods.features.peptides import Peptides
from psmconfidence.methods.features.precursor import precursors
from psmconfidence.methods.rescoring import interface as named
from psmconfidence.methods.rescoring.interface import CannotLearnError, Features, Task
from psmconfidence.notes import Notes
from psmconfidence.search.hits import Search
from psmconfidence.table import fields
from psmconfidence.table.arrays import Bools, Floats, Ints, Keys, starts_of_runs
from psmconfidence.table.texts import combine

Columns = dict[str, Floats]

_CHARGES = range(1, 6)
_MANY_MISSING = 0.01
_FEWEST_TO_CENTRE = 20


@dataclass(frozen=True)
class Prepared:
    task: Task
    place: Ints  # of each hit of the search in the task
    uses_corrected_error: bool


def prepare_task(search: Search, fdr: float, threads: int, notes: Notes) -> Prepared:
    psms, rows = search.psms, search.rows
    peptides = Peptides.of(psms)
    peptide = psms.peptide[rows]
    family = peptides.family_keys()[peptide]
    engine = engine_columns(psms, rows)
    score = _engine_score(search, engine, notes)
    termini, missed = digestion(psms, peptides)
    mass_errors, corrected = _mass_errors(search, peptides, score, notes)
    charge = np.abs(psms.charge[rows]).astype(np.int64)
    columns = {
        named.SCORE: score,
        **_deltas(search, score, family, engine),
        **mass_errors,
        named.TERMINI: termini[rows],
        named.MISSED_CLEAVAGES: missed[rows],
        "length": peptides.plain.lengths[peptide].astype(float),
        "variable modifications": peptides.variable_modifications()[peptide],
        **{f"charge {z}": (charge.clip(1, _CHARGES[-1]) == z).astype(float) for z in _CHARGES},
        **{f"file:{column.name}": column.values for column in engine},
    }
    if search.is_decoy[search.winner].any():
        columns = _honest(columns, search, family, notes)
    columns = _finite(columns, search.top)
    if named.SCORE not in columns:
        raise CannotLearnError("the score is the same for nearly all best hits")

    group = np.zeros(search.contest.max() + 1, np.uint64)
    group[search.contest[search.winner]] = family[search.winner]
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
        Features(tuple(columns), matrix, charge[order]),
        is_decoy=search.is_decoy[order],
        top=search.top[order],
        winner=search.winner[order],
        peptide=family[order],
        group=group[order],
        fdr=fdr,
        threads=threads,
    )
    return Prepared(task, np.argsort(order), corrected)


def best_of_each_peptide(search: Search, family: Keys, score: Floats) -> Ints:
    """Winners that count as independent draws, from the worst score to the best."""
    rows = np.flatnonzero(search.winner)
    rows = rows[np.lexsort((search.tie_break[rows], -score[rows], family[rows]))]
    rows = rows[starts_of_runs(family[rows])]
    return rows[np.lexsort((search.tie_break[rows], score[rows]))]


def fair_decoy_share(is_decoy: Bools) -> float:
    """Of false matches, given labels from the worst score up. Over half for a larger decoy set."""
    return max(0.5, float(is_decoy[: max(int(is_decoy.sum()), 1)].mean()))


def _engine_score(search: Search, engine: list[EngineColumn], notes: Notes) -> Floats:
    if is_engine_score(search.score_type):
        return search.score
    scores = [
        (-np.isfinite(column.values).sum(), column.score_type.preference, number)
        for number, column in enumerate(engine)
        if column.score_type
    ]
    reason = f"{search.score_type.name} is another tool's estimate and may know the labels"
    if not scores:
        raise CannotLearnError(f"{reason}, and the hits carry no known search engine score")
    chosen = engine[min(scores)[-1]]
    notes.warn(f"{reason}, so the model starts from {chosen.name} and does not use it.")
    return np.nan_to_num(chosen.values, nan=np.nanmin(chosen.values))


def _deltas(search: Search, score: Floats, family: Keys, engine: list[EngineColumn]) -> Columns:
    delta, share = leads(score, search.spectrum, search.top, family)
    stated = engine_delta(engine)
    if np.isnan(delta[search.top]).mean() > 0.5:
        return {} if stated is None else {named.DELTA: stated}
    own = {named.DELTA: share, "score difference": delta}
    return own if stated is None else {**own, "engine's delta": stated}


def _mass_errors(
    search: Search, peptides: Peptides, score: Floats, notes: Notes
) -> tuple[Columns, bool]:
    psms, rows = search.psms, search.rows
    found = precursors(psms, peptides)
    error = found.error[rows]
    corrected = psms.columns.get(fields.CORRECTED_ERROR.name, np.full(len(psms), np.nan))[rows]
    has_correction = np.isfinite(corrected)
    if search.separate and has_correction.any() and not has_correction[np.isfinite(error)].all():
        notes.warn(
            "Only some hits of the separate search have a corrected mass error, so it is not used."
            " Give MassRecalibration both halves, with -in_decoy."
        )
        has_correction[:] = False
    error = np.where(
        has_correction, corrected.clip(-1e6, 1e6), error - _offsets(search, error, score)
    )
    columns = {
        named.MASS_ERROR: error,
        named.ABSOLUTE_MASS_ERROR: np.abs(error),
        named.ISOTOPE: found.isotope[rows],
        "log m/z": np.log(found.mz[rows]),
    }
    # A scale that is linear among correct matches and logarithmic far from them.
    best = _best_scoring(np.flatnonzero(search.winner & np.isfinite(error)), score)
    if len(best) and (width := np.median(np.abs(error[best]))) > 1e-6:
        for name in (named.MASS_ERROR, named.ABSOLUTE_MASS_ERROR):
            columns[name] = np.arcsinh(columns[name] / (3 * width))
    return columns, bool(has_correction.any())


def _best_scoring(rows: Ints, score: Floats) -> Ints:
    """The top twentieth, targets and decoys alike."""
    if not len(rows):
        return rows
    count = min(max(len(rows) // 20, _FEWEST_TO_CENTRE), len(rows))
    return rows[score[rows] >= np.partition(score[rows], -count)[-count]]


def _offsets(search: Search, error: Floats, score: Floats) -> Floats:
    """Each run's typical error. Both halves of a separate search must get the same one."""
    run = np.full(search.contest.max() + 1, len(search.psms.runs))
    np.minimum.at(run, search.contest, search.psms.run[search.rows])
    # A spectrum that only the decoy half holds has no run among the targets.
    paired = np.isin(search.contest, search.contest[~search.is_decoy]).all()
    run = run[search.contest] if paired or not search.separate else np.zeros(len(error), np.int64)
    usable = np.flatnonzero(search.winner & np.isfinite(error))
    usable = usable[np.argsort(run[usable], kind="stable")]
    offsets = np.zeros(run.max() + 1)
    for rows in np.split(usable, np.flatnonzero(starts_of_runs(run[usable]))[1:]):
        if len(rows) >= _FEWEST_TO_CENTRE:
            offsets[run[rows[0]]] = np.median(error[_best_scoring(rows, score)])
    return offsets[run]


def _honest(columns: Columns, search: Search, family: Keys, notes: Notes) -> Columns:
    rows = best_of_each_peptide(search, family, columns[named.SCORE])
    fair_share = fair_decoy_share(search.is_decoy[rows])
    # Among the worst there are no correct matches to hide an excess of decoys.
    samples = (rows, rows[: 3 * int(search.is_decoy[rows].sum()) // 2])
    leaky = [
        name
        for name, values in columns.items()
        if name != named.SCORE
        and any(tells_label(values[some], search.is_decoy[some], fair_share) for some in samples)
    ]
    if leaky:
        notes.warn(
            "These features tell decoys from false targets, which would make the q-values too"
            f" low, and are left out: {', '.join(n.removeprefix('file:')[:80] for n in leaky)}."
        )
    return {name: values for name, values in columns.items() if name not in leaky}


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
            parts[f"{name} is missing"] = missing.astype(float)
        for part, filled in parts.items():
            if np.ptp(filled[top]) > 1e-9 * max(np.abs(filled[top]).max(), 1e-100):
                digest = combine(filled[top].view(np.uint64), np.arange(top.sum())).sum()
                kept.setdefault(digest.tobytes(), (part, filled))
    return dict(kept.values())
