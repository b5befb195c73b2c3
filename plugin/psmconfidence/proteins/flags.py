"""Run ProteinsFirst on the table."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from psmconfidence.formats.document import ProteinValues
from psmconfidence.notes import Notes
from psmconfidence.proteins import checks
from psmconfidence.proteins.decoy_free import proteins_first_from_peps
from psmconfidence.proteins.merits import CONFIDENT_Q_VALUE, merit_for
from psmconfidence.proteins.proteins_first import Cuts, ProteinsFirstResult, proteins_first
from psmconfidence.proteins.ranking import Evidence, Ranking, rank_proteins
from psmconfidence.proteins.strategies import strategies
from psmconfidence.search.decoys import Decoys
from psmconfidence.settings import ProteinSettings
from psmconfidence.table import fields
from psmconfidence.table.arrays import Bools, Floats
from psmconfidence.table.psms import DECOY, Psms


@dataclass(frozen=True)
class Proteins:
    evidence: Evidence
    ranking: Ranking
    result: ProteinsFirstResult
    hit_values: fields.Values
    protein_values: ProteinValues
    summary: dict[str, Any]


def flag_proteins(
    psms: Psms,
    evidence: Evidence,
    use_decoys: bool,
    peps_count: bool,
    values: fields.Values,
    settings: ProteinSettings,
    notes: Notes,
) -> Proteins | None:
    """None, with a warning, when the input cannot support protein flags.

    `peps_count` says that the PEPs are good enough to count false proteins without decoys.
    """
    use_decoys = use_decoys and bool(evidence.is_decoy[evidence.counted].any())
    obstacle = checks.obstacle(evidence, use_decoys)
    if not use_decoys and not peps_count:
        obstacle = obstacle or "without decoys they need -method curve and -curve:model auto"
    if obstacle:
        notes.warn(f"ProteinsFirst flags were not written: {obstacle}.")
        return None
    # The verdict of PSMConfidence speaks of the PSM q-value, so these doubts are kept apart.
    own = Notes()
    if not use_decoys and notes.doubts:
        own.doubt("The ProteinsFirst flags rest on the same doubtful fit as the q-values.")
    flag = flag_with_decoys if use_decoys else flag_without_decoys
    proteins = flag(psms, evidence, values, settings, own)
    for warning in own.warnings:
        notes.warn(warning)
    return proteins


def gather_evidence(psms: Psms, decoys: Decoys, score: Floats, counted: Bools) -> Evidence:
    is_decoy = decoys.label == DECOY
    alike = is_decoy[psms.link_hit] == decoys.protein_is_decoy[psms.link_protein]
    links = np.flatnonzero(alike & ~np.isnan(score)[psms.link_hit])
    return Evidence(
        score,
        is_decoy,
        counted,
        psms.peptide,
        psms.link_hit[links],
        psms.link_protein[links],
        decoys.protein_is_decoy,
        decoys.matched_target,
    )


def flag_with_decoys(
    psms: Psms, evidence: Evidence, values: fields.Values, settings: ProteinSettings, notes: Notes
) -> Proteins:
    """`values` holds the PEP and the q-value of every hit."""
    paired = checks.decoys_are_paired(evidence)
    if not paired:
        evidence = replace(evidence, matched_target=None)
        notes.warn(
            "Decoy proteins cannot be paired with their targets by accession, so ProteinsFirst"
            " counts every decoy PSM, which is conservative. -decoy_string names the marker."
            + " -protein:picked needs pairs and has no effect."
            * settings.protein_picked
        )
    offset = settings.decoy_offset
    cuts = Cuts(settings.protein_fdr, settings.psm_fdr, offset, settings.protein_picked and paired)
    merit, ranked_by = merit_for(psms, evidence, values, settings, notes)
    confident = evidence.counted & (values[fields.Q_VALUE] <= CONFIDENT_Q_VALUE)
    ranking = rank_proteins(evidence, confident, merit, not settings.protein_count_shared)
    result = proteins_first(evidence, ranking, cuts)
    if settings.protein_count_shared or settings.protein_ranking == "file":
        checks.check_borrowed(evidence, result, confident, settings, notes)
    rows = {
        name: selection.counts(evidence, ranking)
        for name, selection in strategies(evidence, ranking, result, cuts).items()
    }
    method = {
        "ranking": ranked_by,
        "estimate": "picked" if cuts.picked else "classic",
        "decoy_offset": offset,
        "decoys_paired": paired,
        "strategies": rows,
    }
    return _described(psms, evidence, ranking, result, method, settings, notes)


def flag_without_decoys(
    psms: Psms, evidence: Evidence, values: fields.Values, settings: ProteinSettings, notes: Notes
) -> Proteins:
    """The PEPs in `values` count the false matches. Stray decoy hits get no protein."""
    if (
        settings.protein_ranking not in (ProteinSettings.protein_ranking, "best_peptide")
        or settings.protein_picked
        or settings.protein_count_shared
    ):
        notes.warn(
            "Without decoys, proteins are ranked by their best peptide; -protein: is unused."
        )
    links = ~evidence.is_decoy[evidence.link_hit]
    evidence = replace(
        evidence,
        counted=evidence.counted & ~evidence.is_decoy,
        link_hit=evidence.link_hit[links],
        link_protein=evidence.link_protein[links],
    )
    ranking = rank_proteins(evidence, values[fields.Q_VALUE] <= CONFIDENT_Q_VALUE)
    cuts = Cuts(settings.protein_fdr, settings.psm_fdr)
    found = proteins_first_from_peps(evidence, values[fields.PEP], ranking, cuts)
    method = {
        "ranking": "best_peptide",
        "estimate": "decoy-free",
        "null_share_on_accepted_proteins": found.null_share,
        "strategies": found.strategies,
    }
    return _described(psms, evidence, ranking, found.flags, method, settings, notes)


def _described(
    psms: Psms,
    evidence: Evidence,
    ranking: Ranking,
    result: ProteinsFirstResult,
    method: dict[str, Any],
    settings: ProteinSettings,
    notes: Notes,
) -> Proteins:
    both_cuts = method["strategies"]["ProtFirst"]
    checks.check_lengths(both_cuts["proteins"], both_cuts["psms"], settings, notes)
    summary = {
        "verdict": notes.verdict,
        "accepted_psms": both_cuts["psms"],
        "accepted_proteins": both_cuts["proteins"],
        "decoy_proteins": both_cuts["decoy_proteins"] or 0,
        **method,
    }
    row = dict(zip(psms.accessions, range(len(psms.accessions)), strict=True))
    protein_values = ProteinValues(
        row, result.group, result.protein_q_value, result.protein_accepted, settings.protein_fdr
    )
    hit_values = _hit_values(psms, evidence.score, result)
    return Proteins(evidence, ranking, result, hit_values, protein_values, summary)


def _hit_values(psms: Psms, score: Floats, result: ProteinsFirstResult) -> fields.Values:
    passes = np.append(result.protein_accepted, False)[result.protein]
    return {
        fields.PROTEIN: np.array([*psms.accessions, None], object)[result.protein],
        fields.PROTEIN_Q_VALUE: np.append(result.protein_q_value, np.nan)[result.protein],
        fields.PROTEIN_ACCEPTED: np.where(np.isnan(score), np.nan, passes),
        fields.PROTEINS_FIRST_Q_VALUE: result.q_value,
        fields.ACCEPTED: result.accepted.astype(float),
    }
