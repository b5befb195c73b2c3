"""From the pooled evidence to the values of the whole experiment."""

from dataclasses import dataclass

import numpy as np

from psmconfidence.cohort.order import FOLDS, common_score, held_out_scores
from psmconfidence.cohort.pool import FileState, Pool
from psmconfidence.cohort.trust import Trust, judge_runs
from psmconfidence.errors import UnsuitableDataError
from psmconfidence.fdr.competition import best_of_each
from psmconfidence.fdr.qvalues import decoy_q_values, mean_pep_q_values
from psmconfidence.lists.results import BestHits, explain_empty_lists
from psmconfidence.notes import Notes
from psmconfidence.proteins import checks
from psmconfidence.proteins.flags import (
    Proteins,
    flag_with_decoys,
    flag_without_decoys,
    gather_evidence,
)
from psmconfidence.proteins.ranking import Matches
from psmconfidence.search.decoy_checks import check_balance
from psmconfidence.search.decoys import Decoys, find_decoys
from psmconfidence.settings import Settings
from psmconfidence.table import fields
from psmconfidence.table.arrays import Bools, Floats, Ints
from psmconfidence.table.psms import DECOY, Psms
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


def gather(pool: Pool, settings: Settings) -> Experiment:
    notes, peptides = Notes(), pool.peptides
    # Each file's own look at its decoys has already been reported.
    decoys = find_decoys(peptides, settings, Notes())
    is_decoy = (decoys.label == DECOY)[pool.peptide]
    trust = judge_runs(pool, is_decoy, notes)
    used, doubts_of_runs = trust.is_used[pool.run], len(notes.doubts)
    names = list(dict.fromkeys(scale.name for scale in pool.scales))
    if len(names) > 1:
        notes.warn(
            f"The input holds {len(names)} types of score ({', '.join(names)}), which meet as PEPs."
        )
    proteins, (score, pep, q_value, peptide_q_value) = None, np.ones((4, 0))
    rows = pool.run[:0]
    if (used & ~is_decoy).any():
        rows = np.flatnonzero(used).astype(np.int32)
        matches = _ordered(pool, slice(None) if used.all() else rows, is_decoy[rows], trust, notes)
        # Sorted once, the PSMs are quick to count and to look up.
        order = np.argsort(matches.score)
        matches = Matches(matches.hit[order], matches.score[order], matches.pep[order])
        rows = rows[order]
        del order
        offset = settings.decoy_offset if trust.uses_decoys else None
        pep, (q_value, peptide_q_value) = (
            matches.pep,
            _q_values(peptides, matches, is_decoy[rows], offset),
        )
        proteins = _flag(peptides, decoys, matches, q_value, trust.uses_decoys, settings, notes)
        score = matches.score
        del matches

    def spread(column: np.ndarray, others: object) -> np.ndarray:
        whole = np.full(len(used), others, column.dtype)
        whole[rows] = column
        return whole

    # Each sorted column is let go before the next is spread; on 1,000 runs one is 160 MB.
    q_value = spread(q_value, 1)
    peptide_q_value = spread(peptide_q_value, 1)
    after_cut = spread(proteins.q_value if proteins else pep, 1)
    pep = spread(pep, 1)
    score = spread(score, np.nan)
    best = BestHits(
        psms=peptides,
        row=pool.peptide,
        run=pool.run,
        is_decoy=is_decoy,
        raw_score=pool.raw_score,
        ranking_score=score,
        pep=pep,
        q_value=q_value,
        peptide_q_value=peptide_q_value,
        protein=spread(proteins.assigned if proteins else pool.peptide[:0], -1),
        accepted=spread(proteins.result.accepted if proteins else used[:0], False),
        proteins=proteins.values if proteins else None,
        fdr=settings.psm_fdr,
    )
    explain_empty_lists(best, trust.uses_decoys and bool(settings.decoy_offset), notes)
    markers = dict.fromkeys(file.decoy_marker for file in pool.files if file.hits)
    return Experiment(
        pool.files,
        best,
        after_cut,
        proteins,
        trust,
        names,
        max(markers, key=len),
        len(notes.doubts) > doubts_of_runs,
        notes,
    )


def _ordered(
    pool: Pool, rows: Ints | slice, is_decoy: Bools, trust: Trust, notes: Notes
) -> Matches:
    peptide, score, unit = pool.peptide[rows], pool.score[rows], pool.unit[rows]
    keys = pool.peptides.peptide_key
    fold = (keys % np.uint64(FOLDS)).astype(np.int8)[peptide]
    if trust.uses_decoys:
        some = np.flatnonzero(
            (keys >> np.uint64(32) < np.uint64(2**32 * _CHECKED // len(peptide)))[peptide]
        )
        common, pep = common_score(score, is_decoy, fold, unit, pool.scales)
        order = np.lexsort((combine(keys[peptide[some]], pool.run[rows][some]), common[some]))
        check_balance(is_decoy[some[order]], pool.scales[unit[0]].name, 0, notes)
        return Matches(peptide, common, pep)
    pep, own = pool.pep[rows].copy(), np.flatnonzero(trust.has_decoys[pool.run[rows]])
    if len(own):
        odds = held_out_scores(score[own], is_decoy[own], fold[own], unit[own], pool.scales)
        pep[own] = np.exp(-odds.clip(min=0))
    return Matches(peptide, -np.log(pep.clip(_SMALLEST_PEP, 1)), pep)


def _q_values(
    peptides: Psms, matches: Matches, is_decoy: Bools, offset: int | None
) -> tuple[Floats, Floats]:
    """Of PSMs and of their peptides: by the decoys, or without an offset by the PEPs."""
    score, key = matches.score, 2 * peptides.peptide.astype(np.int32)[matches.hit] + is_decoy
    best = best_of_each(key, score)
    targets, decoys = (side[side > -np.inf] for side in (best[0::2], best[1::2]))
    if offset is None:
        pep = matches.pep[~is_decoy]
        q_value = mean_pep_q_values(score[~is_decoy], pep).at(score)
        # False peptides cannot outnumber false PSMs, so this errs on the safe side.
        return q_value, mean_pep_q_values(score[~is_decoy], pep, targets).at(best)[key]
    q_value = decoy_q_values(score[~is_decoy], score[is_decoy], offset).at(score)
    return q_value, decoy_q_values(targets, decoys, offset).at(best)[key]


def _flag(
    peptides: Psms,
    decoys: Decoys,
    matches: Matches,
    q_value: Floats,
    uses_decoys: bool,
    settings: Settings,
    notes: Notes,
) -> Proteins:
    score, (pep, lowest) = np.full(len(peptides), np.nan), np.ones((2, len(peptides)))
    np.fmax.at(score, matches.hit, matches.score)
    np.minimum.at(pep, matches.hit, matches.pep)
    np.minimum.at(lowest, matches.hit, q_value)
    evidence = gather_evidence(peptides, decoys, score, ~np.isnan(score))
    if obstacle := checks.obstacle(evidence, uses_decoys):
        raise UnsuitableDataError(f"{peptides.files}: {obstacle}. Run PeptideIndexer first.")
    flag = flag_with_decoys if uses_decoys else flag_without_decoys
    return flag(
        peptides, evidence, {fields.PEP: pep, fields.Q_VALUE: lowest}, settings, notes, matches
    )
