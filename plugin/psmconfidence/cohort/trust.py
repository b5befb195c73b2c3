"""Which runs may support a protein, and what counts their false matches."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from psmconfidence.cohort.pool import Pool
from psmconfidence.errors import UnsuitableDataError
from psmconfidence.notes import Notes
from psmconfidence.table.arrays import Bools
from psmconfidence.table.run_names import run_names

_EXPECTED_TO_MISS = 10
# Decoys count more surely than PEPs, so a few runs without them do not decide for all.
_MOST_LEFT_OUT = 0.1
_MOST_NAMED = 10


@dataclass(frozen=True)
class Trust:
    is_used: Bools  # one entry a run
    has_decoys: Bools  # one entry a run: its decoys can count its false matches
    uses_decoys: bool  # and they do so for the whole experiment


def judge_runs(pool: Pool, is_decoy: Bools, notes: Notes) -> Trust:
    _pass_on_notes(pool, notes)
    count, names = len(pool.runs), run_names(pool.peptides.runs)
    size, decoys = (
        np.bincount(pool.run, minlength=count),
        np.bincount(pool.run[is_decoy], minlength=count),
    )
    reasons = _inherited(pool, names, notes)
    sound = np.array([number not in reasons for number in range(count)]) & (size > 0)
    by_peps = sound & np.array([run.rests_on_peps for run in pool.runs])
    others = sound & ~by_peps
    if others.any() and not (decoys[others].any() or by_peps.any()):
        raise UnsuitableDataError(
            f"{pool.peptides.files}: no spectrum's best hit is a decoy, and ProteinsFirst needs"
            " decoys or the PEPs of PSMConfidence. Name the decoys' marker with -decoy_string, or"
            " run PSMConfidence first (with -in_decoy for a separate search)."
        )
    share = decoys[others].sum() / max(size[others].sum(), 1)
    bare = others & (decoys == 0) & ((size * share >= _EXPECTED_TO_MISS) | (share == 0))
    for number in np.flatnonzero(bare).tolist():
        reasons[number] = (
            "It has no decoys, and no PEPs of PSMConfidence, to count its false matches."
        )
    has_decoys = others & ~bare
    if size[by_peps].sum() < _MOST_LEFT_OUT * size[has_decoys].sum():
        for number in np.flatnonzero(by_peps).tolist():
            reasons[number] = (
                "It has no decoys although nearly all other runs do. Analyse it by itself."
            )
        by_peps[:] = False
    for number in sorted(reasons)[:_MOST_NAMED]:
        notes.doubt(
            f"Run {names[number]} ({pool.peptides.runs[number].file}) is doubtful, so it supports"
            f" no protein and its experiment-wide q-values are 1. {reasons[number]}"
        )
    if rest := sorted(reasons)[_MOST_NAMED:]:
        notes.doubt(f"So are {len(rest)} more runs: {', '.join(names[number] for number in rest)}.")
    if by_peps.any():
        notes.warn(
            "The input has too few decoys or none, so the flags rest on its PEPs, in the runs that"
            " PSMConfidence vouched for."
        )
    is_used = np.array([number not in reasons for number in range(count)])
    return Trust(is_used, has_decoys, bool(has_decoys.any() and not by_peps.any()))


def _inherited(pool: Pool, names: list[str], notes: Notes) -> dict[int, str]:
    """The doubts of PSMConfidence, by run, but for those that the gather judges over all runs."""
    if marginal := [name for name, run in zip(names, pool.runs, strict=True) if run.is_marginal]:
        notes.warn(
            f"Chance can explain the low share of decoys in {', '.join(marginal[:_MOST_NAMED])}"
            f"{' and more' * (len(marginal) > _MOST_NAMED)}. Such runs count, and the share is"
            " judged over all runs."
        )
    return {n: run.doubts for n, run in enumerate(pool.runs) if run.doubts and not run.is_marginal}


def _pass_on_notes(pool: Pool, notes: Notes) -> None:
    if not len(pool.run):
        failure = next((file.failure for file in pool.files if file.failure), "")
        raise UnsuitableDataError(failure or f"{pool.peptides.files}: holds no PSMs")
    said = [(text, file) for file in pool.files for text in file.notes.warnings]
    uses = Counter(text for text, _ in said)
    for text, file in said:
        is_doubt = text in file.notes.doubts
        if len(pool.files) > 1 and uses[text] == 1 and file.file not in text:
            text = f"{file.file}: {text}"
        if is_doubt:
            notes.doubt(text)
        elif len(notes.warnings) < 3 * _MOST_NAMED:
            notes.warn(text)
        elif text not in notes.warnings:
            notes.warn(
                "There are more warnings on single files; run those by themselves to see them."
            )
    for file in pool.files:
        if file.failure:
            notes.doubt(f"{file.failure} It is left out.")
        elif not file.hits:
            notes.warn(f"{file.file} holds no PSMs.")
