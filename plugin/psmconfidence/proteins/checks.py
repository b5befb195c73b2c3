"""Check what ProteinsFirst assumes of the decoy proteins and of the length of its lists."""

import numpy as np

from psmconfidence.fdr.competition import best_of_each
from psmconfidence.notes import Notes
from psmconfidence.proteins.proteins_first import ProteinsFirstResult
from psmconfidence.proteins.ranking import Evidence
from psmconfidence.settings import ProteinSettings
from psmconfidence.table.arrays import Bools, distinct, starts_of_runs
from psmconfidence.table.sorting import order_by

_ENOUGH_NAMED = 0.9
_ENOUGH_PAIRED = 0.6
_ENOUGH_SCATTERED = 0.8
_FEWEST_TO_JUDGE = 30


def obstacle(evidence: Evidence, use_decoys: bool) -> str:
    """Why no flags can be given; empty when they can."""
    named = np.bincount(evidence.link_hit, minlength=len(evidence.score)) > 0
    named, is_decoy = named[evidence.counted], evidence.is_decoy[evidence.counted]
    if not named[~is_decoy].any():
        return "the PSMs name no proteins"
    if use_decoys and named[is_decoy].mean() < _ENOUGH_NAMED * named[~is_decoy].mean():
        return "many decoy PSMs name no decoy protein, so false proteins cannot be counted"
    return ""


def decoys_are_lumped(evidence: Evidence) -> bool:
    """Whether the decoys share too few accessions to stand for false target proteins.

    The worst target peptides are nearly all false, so as many decoy peptides should scatter over
    about as many proteins. Each peptide is put on its first protein.
    """
    links = evidence.counted[evidence.link_hit]
    hit, count = evidence.link_hit[links], len(evidence.protein_is_decoy)
    key = 2 * evidence.peptide[hit].astype(np.int64) + evidence.is_decoy[hit]
    best = best_of_each(key, evidence.score[hit])
    first = np.full(len(best), count, evidence.link_protein.dtype)
    np.minimum.at(first, key, evidence.link_protein[links])
    found = np.flatnonzero(first < count)
    found = found[order_by(best[found], first[found])]
    sides = [first[found[found % 2 == side]] for side in (0, 1)]
    targets, decoys = (len(distinct(side[: min(map(len, sides))])) for side in sides)
    return decoys < _ENOUGH_SCATTERED * targets - np.sqrt(targets)


def decoys_are_paired(evidence: Evidence) -> bool:
    """A decoy whose target is not in the file may be unpaired, or its target just had no hit.

    Chance hits the target of a decoy as often as it hits the decoy itself a second time. Far
    fewer pairs than such repeats mean that the accessions do not match.
    """
    if evidence.matched_target is None:
        return False
    links = (evidence.counted & evidence.is_decoy)[evidence.link_hit]
    count = len(evidence.protein_is_decoy)
    peptide = evidence.peptide[evidence.link_hit[links]].astype(np.int64)
    pairs = np.sort(peptide * count + evidence.link_protein[links])
    protein = pairs[starts_of_runs(pairs)] % count
    repeats = np.count_nonzero(np.bincount(protein)[protein] > 1)
    paired = np.count_nonzero(evidence.matched_target[protein] >= 0)
    return bool(repeats < _FEWEST_TO_JUDGE or paired >= _ENOUGH_PAIRED * repeats)


def check_borrowed(
    evidence: Evidence,
    result: ProteinsFirstResult,
    confident: Bools,
    settings: ProteinSettings,
    notes: Notes,
) -> None:
    """For a ranking in which a shared peptide may support every protein that holds it."""
    passing = np.where(result.protein_accepted & ~evidence.protein_is_decoy, result.group, -1)
    supported = passing[evidence.link_protein[confident[evidence.link_hit]]]
    own = np.append(passing, -1)[result.protein[confident]]
    borrowed = len(np.setdiff1d(supported[supported >= 0], own))
    if borrowed > settings.protein_fdr * len(np.unique(passing[passing >= 0])):
        notes.doubt(
            f"{borrowed} accepted proteins have no confident peptide but those of better proteins."
            " Decoys cannot show whether they are present, so the protein FDR may be far above"
            " -protein_fdr."
        )


def check_length(proteins: int, last_q_value: float, fdr: float, notes: Notes) -> None:
    """Nothing needs saying if even one false group is less likely than `fdr`."""
    if not proteins:
        notes.warn("No protein passes -protein_fdr, so ProteinsFirst accepts no PSM.")
    elif proteins * fdr < 1 - 1e-9 and proteins * last_q_value > fdr:
        notes.warn(
            f"The protein list is short: one false group among its {proteins} would be"
            f" {1 / proteins:.1%}. The FDR of {100 * fdr:g}% holds on average over such lists."
        )
