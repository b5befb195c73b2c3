"""Run ProteinsFirst on the table."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from psmconfidence.fdr.decoy_tail import SMALLEST_RATE
from psmconfidence.formats.document import ProteinValues
from psmconfidence.notes import Notes
from psmconfidence.proteins import checks
from psmconfidence.proteins.decoy_free import proteins_first_from_peps
from psmconfidence.proteins.merits import (
    CONFIDENT_Q_VALUE,
    families,
    log_odds_of,
    merit_for,
    peptide_log_odds,
    single_peptides,
    weights_of,
)
from psmconfidence.proteins.proteins_first import Cuts, ProteinsFirstResult, proteins_first
from psmconfidence.proteins.ranking import Evidence, Matches, Ranking, rank_proteins
from psmconfidence.proteins.short_lists import unseen_proteins
from psmconfidence.proteins.strategies import strategies
from psmconfidence.search.decoys import Decoys
from psmconfidence.settings import ProteinSettings
from psmconfidence.table import fields
from psmconfidence.table.arrays import Bools, Floats, Ints, distinct
from psmconfidence.table.psms import DECOY, Psms

# As a search grows, chance matches reach most proteins. Between these numbers of best hits the
# ranking moves over to the PEPs of peptides, and the count of false proteins to the paired one.
_GROWTH = (50_000, 200_000)


@dataclass(frozen=True)
class Proteins:
    evidence: Evidence
    ranking: Ranking
    result: ProteinsFirstResult
    values: ProteinValues
    summary: dict[str, Any]

    @property
    def assigned(self) -> Ints:
        """The protein of each hit that counts; -1 for the others."""
        return np.where(self.evidence.counted, self.result.protein, -1)

    @property
    def q_value(self) -> Floats:
        """After the protein cut; 1 for what that cut rejects, and for hits that do not count."""
        return np.where(self.evidence.counted, np.nan_to_num(self.result.q_value, nan=1.0), 1.0)


def flag_proteins(
    psms: Psms,
    evidence: Evidence,
    use_decoys: bool,
    peps_count: bool,
    values: fields.Values,
    settings: ProteinSettings,
    notes: Notes,
    matches: Matches,
) -> Proteins | None:
    """None, with a warning, when the input cannot support protein flags.

    `peps_count` says that the PEPs are good enough to count false proteins without decoys.
    """
    use_decoys = use_decoys and bool(evidence.is_decoy[evidence.counted].any())
    obstacle = checks.obstacle(evidence, use_decoys)
    if not (use_decoys or peps_count):
        obstacle = obstacle or "without decoys they need -method curve and -curve:model auto"
    if obstacle:
        notes.warn(f"ProteinsFirst accepts nothing, and its q-values are 1: {obstacle}.")
        return None
    flag = _with_decoys if use_decoys else _without_decoys
    return flag(psms, evidence, values, settings, notes, matches)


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


def _with_decoys(
    psms: Psms,
    evidence: Evidence,
    values: fields.Values,
    settings: ProteinSettings,
    notes: Notes,
    matches: Matches,
) -> Proteins:
    """`values` holds the PEP and the q-value of every hit."""
    lumped = checks.decoys_are_lumped(evidence)
    paired = not lumped and checks.decoys_are_paired(evidence)
    if not paired:
        evidence = replace(evidence, matched_target=None)
    if lumped:
        settings = replace(settings, protein_ranking="best_peptide", protein_count_shared=False)
        notes.warn(
            "The decoys share too few accessions to stand for false proteins. So proteins are"
            " ranked by their best peptide, and each decoy peptide counts as a protein, which is"
            " conservative; -protein: is unused. Give each decoy protein its own accession."
        )
    elif not paired:
        notes.warn(
            "Decoy proteins cannot be paired with their targets by accession, so ProteinsFirst"
            " counts every decoy PSM, which is conservative. -decoy_string names the marker."
            + " -protein:picked needs pairs and has no effect."
            * settings.protein_picked
        )
    offset = settings.decoy_offset
    growth = (
        0.0 if settings.protein_classic else float(np.interp(len(matches.hit), _GROWTH, (0, 1)))
    )
    picked = settings.protein_picked and paired
    cuts = Cuts(settings.protein_fdr, settings.psm_fdr, offset, picked, growth * paired, lumped)
    family, of_peptides = families(psms), peptide_log_odds(evidence)
    log_odds = growth * of_peptides + (1 - growth) * log_odds_of(values[fields.PEP])
    confident = evidence.counted & (values[fields.Q_VALUE] <= CONFIDENT_Q_VALUE)
    combined = weights_of(family, evidence, log_odds)
    merit, ranked_by = merit_for(psms, evidence, combined, confident, settings, notes)
    weights = weights_of(family, evidence, of_peptides)
    ranking = rank_proteins(evidence, weights, merit, not settings.protein_count_shared)
    unseen = unseen_proteins(evidence, ranking, family, lumped)
    result = proteins_first(evidence, ranking, cuts, unseen, matches)
    if settings.protein_count_shared or settings.protein_ranking == "file":
        of_hits = replace(result, protein=ranking.protein)
        checks.check_borrowed(evidence, of_hits, confident, settings, notes)
    single = single_peptides(family, evidence, ranking, values[fields.Q_VALUE])
    evidence, ranking = matches.spread(evidence, ranking)
    rows = {
        name: selection.counts(evidence, ranking)
        for name, selection in strategies(evidence, ranking, result, cuts).items()
    }
    if lumped:
        rows = {name: row | {"protein_fdr": None} for name, row in rows.items()}
    picked_share = 1.0 if picked else cuts.paired_share
    method = {
        "ranking": ranked_by,
        "estimate": "picked" if picked_share > 0.5 else "classic",
        "picked_share": picked_share,
        "decoy_offset": offset,
        "decoys_paired": paired,
        "strategies": rows,
    }
    return _described(psms, evidence, ranking, result, single, method, settings, notes)


def _without_decoys(
    psms: Psms,
    evidence: Evidence,
    values: fields.Values,
    settings: ProteinSettings,
    notes: Notes,
    matches: Matches,
) -> Proteins:
    """The PEPs in `values` count the false matches. Stray decoy hits get no protein."""
    if (
        settings.protein_ranking not in (ProteinSettings.protein_ranking, "best_peptide")
        or settings.protein_picked
        or settings.protein_count_shared
        or settings.protein_classic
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
    cuts = Cuts(settings.protein_fdr, settings.psm_fdr)
    # True peptides recur and false ones scatter, so a peptide's odds are below its best PSM's.
    likely = evidence.counted & (values[fields.PEP] < 0.5)
    likely_psms = np.count_nonzero(likely[matches.hit] & (matches.pep < 0.5))
    repeats = (likely_psms + 1) / (len(distinct(evidence.peptide[likely])) + 1)
    family, log_odds = families(psms), log_odds_of(values[fields.PEP]) - np.log(repeats)
    ranking = rank_proteins(evidence, weights_of(family, evidence, log_odds))
    single = single_peptides(family, evidence, ranking, values[fields.Q_VALUE])
    evidence, ranking = matches.spread(evidence, ranking)
    found = proteins_first_from_peps(evidence, matches.pep, ranking, cuts, single)
    # A sum of PEPs can underflow, but no protein is certain.
    q_value = np.maximum(found.flags.protein_q_value, SMALLEST_RATE)
    result = replace(found.flags, protein_q_value=q_value)
    method = {
        "ranking": "best_peptide",
        "estimate": "decoy-free",
        "null_share_on_accepted_proteins": found.null_share,
        "strategies": found.strategies,
    }
    return _described(psms, evidence, ranking, result, single, method, settings, notes)


def _described(
    psms: Psms,
    evidence: Evidence,
    ranking: Ranking,
    result: ProteinsFirstResult,
    single: Bools,
    method: dict[str, Any],
    settings: ProteinSettings,
    notes: Notes,
) -> Proteins:
    both_cuts = method["strategies"]["ProtFirst"]
    last = float(result.protein_q_value[result.protein_accepted].max(initial=0))
    checks.check_length(both_cuts["proteins"], last, settings.protein_fdr, notes)
    values = ProteinValues(
        dict(zip(psms.accessions, range(len(psms.accessions)), strict=True)),
        result.group,
        np.nan_to_num(result.protein_q_value, nan=1.0),
        result.protein_accepted,
        evidence.protein_is_decoy,
        settings.protein_fdr,
        np.append(single, False)[result.group],
    )
    summary = {
        "accepted_psms": both_cuts["psms"],
        "accepted_proteins": both_cuts["proteins"],
        "decoy_proteins": both_cuts["decoy_proteins"] or 0,
        **method,
        "single_peptide_proteins": int(single[distinct(result.group[values.passes])].sum()),
    }
    return Proteins(evidence, ranking, result, values, summary)
