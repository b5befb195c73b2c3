"""From the pooled evidence to the values of the whole experiment."""

from dataclasses import dataclass

import numpy as np

from psmconfidence.cohort.order import FOLDS, common_score, held_out_scores
from psmconfidence.cohort.pool import FileState, Pool
from psmconfidence.cohort.repeats import Repeats, without_repeats
from psmconfidence.cohort.trust import Trust, judge_runs
from psmconfidence.lists.levels import ProteinBasis, Ranked, roll_up
from psmconfidence.lists.results import BestHits, explain_empty_lists
from psmconfidence.notes import Notes
from psmconfidence.proteins.flags import Proteins
from psmconfidence.search.decoy_checks import check_balance
from psmconfidence.search.decoys import find_decoys
from psmconfidence.settings import Settings
from psmconfidence.table.arrays import Bools, Floats
from psmconfidence.table.psms import DECOY
from psmconfidence.table.sorting import order_by
from psmconfidence.table.texts import combine

_SMALLEST_PEP = 1e-300
_CHECKED = 200_000  # PSMs are plenty to judge the decoys by


@dataclass(frozen=True)
class Experiment:
    files: list[FileState]
    best: BestHits  # file after file
    proteins_first_q_value: Floats
    proteins: Proteins | None  # over the PSMs that are used, worst first; None if there are none
    trust: Trust
    scores: list[str]
    decoy_marker: str
    has_common_doubts: bool
    notes: Notes
    repeats: Repeats | None  # `best` has only the PSMs that it keeps


def gather(pool: Pool, settings: Settings) -> Experiment:
    notes, peptides = Notes(), pool.peptides
    # Each file's own look at its decoys has already been reported.
    decoys = find_decoys(peptides, settings, Notes())
    is_decoy = (decoys.label == DECOY)[pool.peptide]
    trust = judge_runs(pool, is_decoy, notes)
    doubts_of_runs = len(notes.doubts)
    names = list(dict.fromkeys(scale.name for scale in pool.scales))
    pool, repeats = without_repeats(pool, is_decoy, trust, notes)
    is_decoy = is_decoy[repeats.kept] if repeats else is_decoy
    if len({pool.scales[unit].name for unit in np.flatnonzero(np.bincount(pool.unit))}) > 1:
        notes.warn(
            f"The input holds {len(names)} types of score ({', '.join(names)}), which meet as PEPs."
        )
    basis = ProteinBasis(use_decoys=trust.uses_decoys, peps_count=True, required=True)
    hits = _ranked(pool, is_decoy, trust, notes)
    levels = roll_up(peptides, decoys, hits, basis, settings, notes)
    best = levels.best.with_tally(repeats.tally, repeats.kept) if repeats else levels.best
    explain_empty_lists(best, trust.uses_decoys and bool(settings.decoy_offset), notes)
    markers = dict.fromkeys(file.decoy_marker for file in pool.files if file.hits)
    return Experiment(
        pool.files,
        best,
        levels.proteins_first_q_value,
        levels.proteins,
        trust,
        names,
        max(markers, key=len),
        len(notes.doubts) > doubts_of_runs,
        notes,
        repeats,
    )


def _ranked(pool: Pool, is_decoy: Bools, trust: Trust, notes: Notes) -> Ranked:
    used = trust.is_used[pool.run]
    used &= (used & ~is_decoy).any()
    if used.all():  # spares copies, of 160 MB each on 1,000 runs
        score, pep = _scores_and_peps(pool, slice(None), is_decoy, trust, notes)
    else:
        score, pep = np.full(len(used), np.nan), np.ones(len(used))
        if used.any():
            score[used], pep[used] = _scores_and_peps(pool, used, is_decoy[used], trust, notes)
    return Ranked(
        row=pool.peptide,
        run=pool.run,
        raw_score=pool.raw_score,
        score=score,
        supports=used,
        pep=pep,
        false=None if trust.uses_decoys else pep,
    )


def _scores_and_peps(
    pool: Pool, rows: Bools | slice, is_decoy: Bools, trust: Trust, notes: Notes
) -> tuple[Floats, Floats]:
    peptide, score, unit = pool.peptide[rows], pool.score[rows], pool.unit[rows]
    keys, run = pool.peptides.peptide_key, pool.run[rows]
    fold = (keys % np.uint64(FOLDS)).astype(np.int8)[peptide]
    own = trust.has_decoys[run]
    if trust.uses_decoys:
        score, pep = common_score(score, is_decoy, fold, unit, pool.scales)
        by_decoys = score
    else:
        pep, by_decoys = pool.pep[rows].copy(), np.zeros(len(score))
        if own.any():
            by_decoys[own] = held_out_scores(
                score[own], is_decoy[own], fold[own], unit[own], pool.scales
            )
            pep[own] = np.exp(-by_decoys[own].clip(min=0))
        score = -np.log(pep.clip(_SMALLEST_PEP, 1))
    # The share of decoys is judged here, over all runs that have them.
    is_checked = keys >> np.uint64(32) < np.uint64(2**32 * _CHECKED // max(int(own.sum()), 1))
    some = np.flatnonzero(own & is_checked[peptide])
    order = order_by(by_decoys[some], combine(keys[peptide[some]], run[some]))
    check_balance(is_decoy[some[order]], pool.scales[unit[own.argmax()]].name, notes)
    return score, pep
