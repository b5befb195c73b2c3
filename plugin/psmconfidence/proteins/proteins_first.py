"""ProteinsFirst: control the protein FDR and the PSM FDR together.

From Bern and Kil 2011, J Proteome Res 10:5296, section 2.1. After the search (step 1):

2. Rank the proteins, blind to decoy status.
3. Assign each PSM to one protein that holds its peptide.
4. Cut the protein list where decoy proteins / target proteins reaches the protein FDR.
5. Add the PSMs of the decoys that match the accepted target proteins.
6. Cut that PSM list where decoy PSMs / target PSMs reaches the PSM FDR.

Both ratios are (D + offset) / T. The paper's offset is 0; a cut chosen by that ratio lets in
about one false entry too many, which matters in a list of a few hundred proteins. Far above
the decoys our offset falls from 1 toward 0, as short_lists.py describes. That of the PSMs counts
all PSMs of a false peptide, as in fdr/recurrence.py.

A decoy also has chance matches when its target is present, and then stands for no false protein.
A pair's loser is the one that its counterpart outranks (Savitski 2015, Mol Cell Proteomics
14:2394). Both of these bound the false targets, and so does any blend of them:

    classic    winning decoys + losing decoys
    paired     winning decoys + losing targets
"""

from dataclasses import dataclass

import numpy as np

from psmconfidence.fdr.competition import best_of_each
from psmconfidence.fdr.decoy_tail import SMALLEST_RATE, expected_false
from psmconfidence.fdr.qvalues import Offset, count_from, decoy_q_values, from_false_counts
from psmconfidence.fdr.recurrence import Recurrence
from psmconfidence.proteins.ranking import Evidence, Matches, Ranking
from psmconfidence.table.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Cuts:
    protein_fdr: float = 0.01
    psm_fdr: float = 0.01
    offset: int = 1
    picked: bool = False  # only the better of a target and its decoy is counted
    paired_share: float = 0.0  # otherwise: the weight of the paired count against the classic one
    by_peptide: bool = False  # each decoy peptide counts as a protein; for a ranking by best PSM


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
    unseen: Floats | None = None,
    matches: Matches | None = None,
) -> ProteinsFirstResult:
    """Steps 4 to 6. With `matches`, the result has one entry for each of them, not for each hit.

    `unseen` holds the offsets of short_lists.py. Without it, both offsets are constant.
    """
    protein_q_value = np.append(_group_q_values(evidence, ranking, cuts, unseen), np.nan)[
        ranking.group
    ]
    protein_accepted = protein_q_value <= cuts.protein_fdr
    listings = _listings(evidence, ranking, protein_accepted)
    if matches:
        listings = listings[matches.hit]
        evidence, ranking = matches.spread(evidence, ranking)
    score, is_target = evidence.score, evidence.counted & ~evidence.is_decoy
    is_listed_decoy = (listings > 0) & evidence.counted & evidence.is_decoy
    decoys = np.repeat(score[is_listed_decoy], listings[is_listed_decoy])
    psm_offset: Offset = (
        cuts.offset
        if unseen is None or not cuts.offset
        else _unseen_psms(evidence, is_listed_decoy)
    )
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


def _unseen_psms(evidence: Evidence, is_listed_decoy: Bools) -> Offset:
    """More than one PSM is added only as far as a false peptide may hit an accepted protein."""
    decoys = evidence.counted & evidence.is_decoy
    tail = Recurrence.of(evidence.score[decoys], evidence.peptide[decoys])
    listed = (is_listed_decoy.sum() + 1) / (decoys.sum() + 1)

    def offset(scores: Floats) -> Floats:
        peptides = expected_false(scores - tail.start, tail.best - tail.start)
        anywhere = (tail.psms * peptides).clip(SMALLEST_RATE, 1)
        return np.maximum(anywhere, tail.psms * (listed * peptides).clip(max=1))

    return offset


def _group_q_values(
    evidence: Evidence, ranking: Ranking, cuts: Cuts, unseen: Floats | None
) -> Floats:
    strength, is_decoy, lost = ranking.strength, ranking.is_decoy, _losers(evidence, ranking)
    kept = ~(lost & cuts.picked)
    thresholds = np.unique(strength)

    def count(groups: Bools) -> Ints:
        return count_from(strength[groups & kept], thresholds)

    swapped = (count(lost & ~is_decoy) - count(lost & is_decoy)).astype(float)
    false: Floats = count(is_decoy) + cuts.paired_share * swapped
    if cuts.by_peptide:
        decoys = evidence.counted & evidence.is_decoy
        best = best_of_each(evidence.peptide[decoys], evidence.score[decoys])
        false = count_from(best[best > -np.inf], thresholds).astype(float)
    last = np.searchsorted(-strength, -thresholds, "right") - 1
    false += cuts.offset if unseen is None or not cuts.offset else unseen[last]
    return np.where(kept, from_false_counts(thresholds, false, count(~is_decoy)).at(strength), 1.0)


def _losers(evidence: Evidence, ranking: Ranking) -> Bools:
    """The groups that hold the counterparts of all members of a better group. A tie has no loser.

    One member is not enough: it may be an absent isoform, which a chance match would set apart.
    """
    strength, count = ranking.strength, len(ranking.strength)
    lost = np.zeros(count, bool)
    if evidence.matched_target is not None and count:
        decoy, target = ranking.group, np.append(ranking.group, -1)[evidence.matched_target]
        both = (decoy >= 0) & (target >= 0)
        pairs, shared = np.unique(decoy[both] * count + target[both], return_counts=True)
        size, sides = np.bincount(ranking.group[ranking.group >= 0]), np.divmod(pairs, count)
        for own, other in (sides, sides[::-1]):
            lost[own[(strength[own] < strength[other]) & (shared >= size[other])]] = True
    return lost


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
