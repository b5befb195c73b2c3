"""ProteinsFirst: control the protein FDR and the PSM FDR together.

From Bern and Kil 2011, J Proteome Res 10:5296, section 2.1. After the search (step 1):

2. Rank the proteins, blind to decoy status.
3. Assign each PSM to the highest-ranked protein that holds its peptide.
4. Cut the protein list where decoy proteins / target proteins reaches the protein FDR.
5. Add the PSMs of the decoys that match the accepted target proteins.
6. Cut that PSM list where decoy PSMs / target PSMs reaches the PSM FDR.

Both ratios are (D + offset) / T. The paper's offset is 0; a cut chosen by that ratio lets in
about one false entry too many, which matters in a list of a few hundred proteins. Far above
the decoys our offset falls from 1 toward 0, as short_lists.py describes.
"""

from dataclasses import dataclass

import numpy as np

from psmconfidence.fdr.qvalues import Offset, decoy_q_values
from psmconfidence.proteins.ranking import Evidence, Matches, Ranking
from psmconfidence.proteins.short_lists import Tails
from psmconfidence.table.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Cuts:
    protein_fdr: float = 0.01
    psm_fdr: float = 0.01
    offset: int = 1
    picked: bool = False  # only the better of a target and its decoy is counted


@dataclass(frozen=True)
class ProteinsFirstResult:
    # One entry a protein.
    group: Ints  # the rank of its group, from 0; -1 when no PSM was assigned to it
    protein_q_value: Floats
    protein_accepted: Bools  # decoys too can pass the cut
    # One entry a hit.
    protein: Ints  # the first member of the assigned group, or -1
    q_value: Floats  # NaN outside the list of step 5
    accepted: Bools
    listings: Ints  # how often it stands in the list of step 5


def proteins_first(
    evidence: Evidence,
    ranking: Ranking,
    cuts: Cuts,
    tails: Tails | None = None,
    matches: Matches | None = None,
) -> ProteinsFirstResult:
    """Steps 4 to 6. With `matches`, the result has one entry for each of them, not for each hit."""
    protein_offset: Offset = tails.protein_offset if tails and cuts.offset else cuts.offset
    psm_offset: Offset = tails.psm_offset if tails and cuts.offset else cuts.offset
    strength, is_decoy = ranking.strength, ranking.is_decoy
    kept = _picked(evidence, ranking) if cuts.picked else np.ones(len(strength), bool)
    curve = decoy_q_values(strength[kept & ~is_decoy], strength[kept & is_decoy], protein_offset)
    protein_q_value = np.append(np.where(kept, curve.at(strength), 1.0), np.nan)[ranking.group]
    protein_accepted = protein_q_value <= cuts.protein_fdr
    listings = _listings(evidence, ranking, protein_accepted)
    if matches:
        listings = listings[matches.hit]
        evidence, ranking = matches.spread(evidence, ranking)
    score, is_target = evidence.score, evidence.counted & ~evidence.is_decoy
    is_listed_decoy = (listings > 0) & evidence.counted & evidence.is_decoy
    decoys = np.repeat(score[is_listed_decoy], listings[is_listed_decoy])
    curve = decoy_q_values(score[is_target & (listings > 0)], decoys, psm_offset)
    q_value = np.full(len(score), np.nan)
    q_value[listings > 0] = curve.at(score[listings > 0])
    accepted = is_target & (q_value <= cuts.psm_fdr)
    return ProteinsFirstResult(
        ranking.group,
        protein_q_value,
        protein_accepted,
        ranking.protein,
        q_value,
        accepted,
        listings,
    )


def _picked(evidence: Evidence, ranking: Ranking) -> Bools:
    """The groups that no counterpart of a member outranks. A tie keeps both."""
    kept = np.ones(len(ranking.strength), bool)
    if evidence.matched_target is not None:
        decoy, target = ranking.group, np.append(ranking.group, -1)[evidence.matched_target]
        both = (decoy >= 0) & (target >= 0)
        for own, other in ((decoy[both], target[both]), (target[both], decoy[both])):
            kept[own[ranking.strength[own] < ranking.strength[other]]] = False
    return kept


def _listings(evidence: Evidence, ranking: Ranking, protein_accepted: Bools) -> Ints:
    """Step 5. As in the paper, a decoy PSM that is listed by both routes counts twice."""
    passes = np.append(protein_accepted, False)
    on_accepted = passes[ranking.protein]
    if evidence.matched_target is None:
        # Every decoy PSM stands in for the unknown matched ones, which can only overestimate.
        added = evidence.is_decoy & ~on_accepted & ~np.isnan(evidence.score)
    else:
        added = np.zeros(len(on_accepted), bool)
        matched = passes[evidence.matched_target]
        matched |= _passing_jointly(ranking, evidence.matched_target, protein_accepted)
        added[evidence.link_hit[matched[evidence.link_protein]]] = True
    return on_accepted.astype(np.int8) + added


def _passing_jointly(ranking: Ranking, matched_target: Ints, protein_accepted: Bools) -> Bools:
    """The rejected decoys that would pass the cut with their target's evidence added.

    Where evidence is summed, a false match can lift a weak true protein over the cut and so list
    itself. These decoys count such matches, which the paper's step 5 misses.
    """
    passing = np.zeros(len(protein_accepted), bool)
    if ranking.summed is None or not protein_accepted.any():
        return passing
    target = np.append(ranking.group, -1)[matched_target]
    rows = np.flatnonzero((ranking.group >= 0) & (target >= 0) & ~protein_accepted)
    decoy, target, last = ranking.group[rows], target[rows], ranking.group[protein_accepted].max()
    margin = ranking.summed[decoy] + ranking.summed[target] - ranking.summed[last]
    best = np.maximum(ranking.best_score[decoy], ranking.best_score[target])
    passing[rows] = (margin > 0) | ((margin == 0) & (best >= ranking.best_score[last]))
    return passing
