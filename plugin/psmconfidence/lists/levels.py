"""From ranked best hits to their PSM, peptide and protein values, for both tools."""

from dataclasses import dataclass

import numpy as np

from psmconfidence.errors import UnsuitableDataError
from psmconfidence.fdr.peptides import peptide_q_values
from psmconfidence.fdr.qvalues import mean_pep_q_values
from psmconfidence.fdr.recurrence import psm_q_values
from psmconfidence.lists.results import BestHits
from psmconfidence.notes import Notes
from psmconfidence.proteins import checks
from psmconfidence.proteins.flags import Proteins, flag_proteins, gather_evidence
from psmconfidence.proteins.ranking import Matches
from psmconfidence.search.decoys import Decoys
from psmconfidence.settings import ProteinSettings
from psmconfidence.table import fields
from psmconfidence.table.arrays import Bools, Floats, Ints
from psmconfidence.table.psms import DECOY, Psms


@dataclass(frozen=True, kw_only=True)
class Ranked:
    """The arrays have one entry a best hit, decoys included."""

    row: Ints  # in the table, which may hold each peptide only once
    run: Ints
    raw_score: Floats
    score: Floats  # on one scale, higher is better
    supports: Bools  # its peptide and protein; that of a doubtful run, for one, does not
    pep: Floats
    q_value: Floats | None = None  # if a method has given them
    false: Floats | None = None  # what each adds to the expected false PSMs; None if decoys count
    peptide_q_value: Floats | None = None  # those that are settled already; NaN for the others


@dataclass(frozen=True, kw_only=True)
class ProteinBasis:
    use_decoys: bool
    peps_count: bool  # the PEPs are good enough to count false proteins without decoys
    required: bool = False  # PSMs that cannot support proteins are an error


@dataclass(frozen=True)
class Levels:
    best: BestHits
    proteins: Proteins | None  # over the hits that support them, worst first
    proteins_first_q_value: Floats  # one entry a best hit


def roll_up(
    psms: Psms,
    decoys: Decoys,
    hits: Ranked,
    basis: ProteinBasis,
    settings: ProteinSettings,
    notes: Notes,
) -> Levels:
    is_decoy, offset = decoys.label == DECOY, settings.decoy_offset
    key_of_rows = 2 * psms.peptide.astype(np.int32) + is_decoy
    # Sorted once, the PSMs are quick to count and to look up.
    order = np.argsort(hits.score).astype(np.int32)
    order = order[hits.supports[order]]
    matches = Matches(hits.row[order], hits.score[order], hits.pep[order])

    def spread(column: np.ndarray, others: object) -> np.ndarray:
        whole = np.full(len(hits.row), others, column.dtype)
        whole[order] = column
        return whole

    key, false = key_of_rows[matches.hit], None if hits.false is None else hits.false[order]
    q_value = hits.q_value
    if q_value is None:
        q_value = spread(_psm_q_values(key, matches.score, offset, false), 1)
    of_keys = np.append(peptide_q_values(key, matches.score, offset, false), 1.0)
    del key, false
    proteins = None
    if len(order):
        proteins = _proteins(psms, decoys, matches, q_value[order], basis, settings, notes)
    del matches

    peptide_q_value = of_keys.take(key_of_rows, mode="clip")[hits.row]
    peptide_q_value[~hits.supports] = 1
    if (settled := hits.peptide_q_value) is not None:
        peptide_q_value = np.where(np.isnan(settled), peptide_q_value, settled)
    best = BestHits(
        psms=psms,
        row=hits.row,
        run=hits.run,
        is_decoy=is_decoy[hits.row],
        raw_score=hits.raw_score,
        ranking_score=hits.score,
        pep=hits.pep,
        q_value=q_value,
        peptide_q_value=peptide_q_value,
        protein=spread(proteins.assigned if proteins else np.full(len(order), -1, np.int32), -1),
        accepted=spread(proteins.result.accepted if proteins else np.zeros(len(order), bool), 0),
        proteins=proteins.values if proteins else None,
        fdr=settings.psm_fdr,
    )
    return Levels(best, proteins, spread(proteins.q_value if proteins else np.ones(len(order)), 1))


def _psm_q_values(key: Ints, score: Floats, offset: int, false: Floats | None) -> Floats:
    is_decoy = key % 2 == 1
    if false is None:
        return psm_q_values(score, is_decoy, key, offset).at(score)
    return mean_pep_q_values(score[~is_decoy], false[~is_decoy]).at(score)


def _proteins(
    psms: Psms,
    decoys: Decoys,
    matches: Matches,
    q_value: Floats,
    basis: ProteinBasis,
    settings: ProteinSettings,
    notes: Notes,
) -> Proteins | None:
    """Each row of the table enters the ranking with the best values of its PSMs."""
    score, (pep, lowest) = np.full(len(psms), -np.inf), np.ones((2, len(psms)))
    np.maximum.at(score, matches.hit, matches.score)
    np.minimum.at(pep, matches.hit, matches.pep)
    np.minimum.at(lowest, matches.hit, q_value)
    counted = score > -np.inf
    evidence = gather_evidence(psms, decoys, np.where(counted, score, np.nan), counted)
    if basis.required and (obstacle := checks.obstacle(evidence, basis.use_decoys)):
        raise UnsuitableDataError(f"{psms.files}: {obstacle}. Run PeptideIndexer first.")
    values = {fields.PEP: pep, fields.Q_VALUE: lowest}
    return flag_proteins(
        psms, evidence, basis.use_decoys, basis.peps_count, values, settings, notes, matches
    )
