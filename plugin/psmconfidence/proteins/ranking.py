"""Rank the groups of grouping.py, blind to decoy status: steps 2 and 3 of ProteinsFirst.

A group is ranked by the merit of its best member, then by its best PSM. The merits are

    combined        the sum of max(0, ln((1 - PEP) / PEP)) over its distinct peptides
    peptide count   how many of its distinct peptides reach a score threshold
    given           a score that another tool gave the protein

Bern and Kil 2011, J Proteome Res 10:5296, section 2.1, allow any ranking that treats targets
and decoys alike.
"""

from dataclasses import dataclass, replace

import numpy as np

from psmconfidence.fdr.competition import best_of_each
from psmconfidence.proteins.grouping import Weights, first_holders, group_proteins
from psmconfidence.table.arrays import Bools, Floats, Ints
from psmconfidence.table.sorting import joint_order, stable_order


@dataclass(frozen=True)
class Evidence:
    # One entry a hit.
    score: Floats  # higher is better
    is_decoy: Bools
    counted: Bools  # the best hit of its spectrum
    peptide: Ints
    # One entry for each pair of a hit and a protein of the same label.
    link_hit: Ints
    link_protein: Ints
    # One entry a protein.
    protein_is_decoy: Bools
    matched_target: Ints | None  # a decoy's target or -1; None when they cannot be paired


# Floats: a score for each protein, higher is better. None: the best PSM alone.
Merit = Weights | Floats | None


@dataclass(frozen=True)
class Ranking:
    # One entry a protein.
    group: Ints  # the rank of its group, from 0; -1 when no PSM was assigned to it
    # One entry a group, best first.
    strength: Floats  # only its order means anything; tied groups are equal
    is_decoy: Bools
    best_score: Floats
    summed: Floats | None  # the merit, if it is a sum over peptides
    # One entry a hit.
    protein: Ints  # the first member of the assigned group that holds its peptide, or -1

    @property
    def hit_group(self) -> Ints:
        return np.append(self.group, -1)[self.protein]


@dataclass(frozen=True)
class Matches:
    """The PSMs. The evidence of a cohort holds only the best PSM of each peptide.

    The ranking needs no more, and the PSMs then need no links of their own.
    """

    hit: Ints  # the entry of its peptide in the evidence
    score: Floats
    pep: Floats

    def spread(self, evidence: Evidence, ranking: Ranking) -> tuple[Evidence, Ranking]:
        """With one entry a PSM."""
        each = replace(
            evidence,
            score=self.score,
            is_decoy=evidence.is_decoy[self.hit],
            counted=evidence.counted[self.hit],
            peptide=evidence.peptide.astype(np.int32)[self.hit],
            link_hit=self.hit[:0],
            link_protein=self.hit[:0],
        )
        return each, replace(ranking, protein=ranking.protein.astype(np.int32)[self.hit])


def rank_proteins(
    evidence: Evidence, weights: Weights, merit: Merit = None, exclusive: bool = True
) -> Ranking:
    """`weights` say how far each hit can tell proteins apart.

    If `exclusive`, a PSM supports only the group it is assigned to. Otherwise an absent protein
    rises on the peptides it shares with a present one, which no decoy can imitate.
    """
    hit, protein = evidence.link_hit, evidence.link_protein
    count, counted = len(evidence.protein_is_decoy), evidence.counted[hit]
    given = np.nan_to_num(merit, nan=-np.inf) if isinstance(merit, np.ndarray) else None
    leader, of_hit = group_proteins(hit[counted], protein[counted], weights, count, given)
    grouped = leader[protein] >= 0
    own = grouped & (leader[protein] == of_hit[hit])
    supports = counted & (own if exclusive else grouped)

    def of_groups(values: Floats, of: Ints | slice = slice(None)) -> Floats:
        highest = np.full(count + 1, -np.inf)
        np.maximum.at(highest, leader[of], values)
        return highest[:-1]

    strength = best = of_groups(evidence.score[hit[supports]], protein[supports])
    summed = None
    if isinstance(merit, Weights):
        links = np.flatnonzero(supports & (merit.weight > 0)[hit])
        peptide, weight = merit.peptide[hit[links]], merit.weight[hit[links]]
        summed = of_groups(heaviest_of_each(protein[links], peptide, weight, count))
        strength = joint_order(summed, best)
    elif given is not None:
        strength = joint_order(of_groups(given), best)
    leaders = np.flatnonzero(leader == np.arange(count))
    leaders = leaders[stable_order(-strength[leaders])]
    group = np.full(count + 1, -1)
    group[leaders] = np.arange(len(leaders))
    group = group[leader]

    # A hit that does not count has had no say, and goes to its best protein.
    usable = np.where(counted, own, grouped)
    order = stable_order(group)
    return Ranking(
        group,
        strength[leaders],
        evidence.protein_is_decoy[leaders],
        best[leaders],
        None if summed is None else summed[leaders],
        first_holders(hit[usable], protein[usable], order, len(evidence.score)),
    )


def heaviest_of_each(group: Ints, peptide: Ints, weight: Floats, count: int) -> Floats:
    """For each of `count` groups, the sum over its distinct peptides of their highest weights."""
    pairs, pair = np.unique(peptide.astype(np.int64) * count + group, return_inverse=True)
    return np.bincount(pairs % max(count, 1), best_of_each(pair, weight), count).astype(float)
