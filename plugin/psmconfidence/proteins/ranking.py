"""Group and rank proteins, blind to decoy status: steps 2 and 3 of ProteinsFirst.

A protein is ranked by a merit, then by its best PSM. The merits are

    combined        the sum of max(0, ln((1 - PEP) / PEP)) over its distinct peptides
    peptide count   how many of its distinct peptides reach a score threshold
    given           a score that another tool gave the protein

Bern and Kil 2011, J Proteome Res 10:5296, section 2.1, allow any ranking that treats targets
and decoys alike.
"""

from dataclasses import dataclass, replace

import numpy as np

from psmconfidence.table.arrays import Bools, Floats, Ints, joint_order, starts_of_runs
from psmconfidence.table.texts import mix

_MAX_ROUNDS = 50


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


@dataclass(frozen=True)
class PeptideMerit:
    """Summed over a protein's distinct peptides. One entry a hit."""

    weight: Floats  # not negative; a peptide weighs as much as its heaviest PSM
    peptide: Ints


# Floats: a score for each protein, higher is better. None: the best PSM alone.
Merit = PeptideMerit | Floats | None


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
    protein: Ints  # the first member of the assigned group, or -1

    @property
    def hit_group(self) -> Ints:
        return np.append(self.group, -1)[self.protein]


@dataclass(frozen=True)
class Matches:
    """The PSMs of a cohort, whose evidence holds only the best PSM of each peptide.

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
            peptide=self.hit,
            link_hit=self.hit[:0],
            link_protein=self.hit[:0],
        )
        return each, replace(ranking, protein=ranking.protein.astype(np.int32)[self.hit])


def rank_proteins(
    evidence: Evidence, confident: Bools, merit: Merit = None, exclusive: bool = True
) -> Ranking:
    """`confident` marks the hits that can tell proteins apart.

    If `exclusive`, a PSM supports only the protein it is assigned to. Otherwise an absent protein
    rises on the peptides it shares with a present one, which no decoy can imitate.
    """
    links = np.flatnonzero(evidence.counted[evidence.link_hit])
    hit, protein = evidence.link_hit[links], evidence.link_protein[links]
    count = len(evidence.protein_is_decoy)
    leader, peptide_count = indistinguishable(
        evidence.peptide[hit], protein, confident[hit], evidence.protein_is_decoy
    )

    # What a protein loses changes its rank, so steps 2 and 3 repeat until they settle.
    strength_from = _Strength(evidence.score, hit, protein, leader, merit)
    own = np.ones(len(hit), bool)
    for _ in range(_MAX_ROUNDS):
        strength, best_score, merits = strength_from(own)
        order = np.lexsort((leader, -peptide_count, -strength))
        previous, own = own, _assign(hit, protein, order, len(evidence.score))[hit] == protein
        if not exclusive or np.array_equal(own, previous):
            break

    leaders = np.unique(leader[protein[own]])
    leaders = leaders[np.lexsort((leaders, -peptide_count[leaders], -strength[leaders]))]
    group = np.full(count, -1)
    group[leaders] = np.arange(len(leaders))
    group = group[leader]
    order = np.argsort(np.where(group >= 0, group, count), kind="stable")
    usable = group[evidence.link_protein] >= 0
    assigned = _assign(
        evidence.link_hit[usable], evidence.link_protein[usable], order, len(evidence.score)
    )
    summed = merits[leaders] if isinstance(merit, PeptideMerit) else None
    is_decoy = evidence.protein_is_decoy[leaders]
    return Ranking(group, strength[leaders], is_decoy, best_score[leaders], summed, assigned)


class _Strength:
    """Each protein's standing when only some of its links count."""

    def __init__(self, score: Floats, hit: Ints, protein: Ints, leader: Ints, merit: Merit) -> None:
        self._score, self._leader, self._group = score[hit], leader, leader[protein]
        self._weight: Floats | None = None
        self._given: Floats | None = None
        if isinstance(merit, PeptideMerit):
            keys = merit.peptide[hit].astype(np.int64) * len(leader) + self._group
            pairs, self._pair = np.unique(keys, return_inverse=True)
            self._pair_group, self._weight = pairs % len(leader), merit.weight[hit]
        elif merit is not None:
            self._given = np.full(len(leader), -np.inf)
            np.fmax.at(self._given, leader, merit)

    def __call__(self, own: Bools) -> tuple[Floats, Floats, Floats]:
        """The strength of each protein; the best score and the merit of each leader."""
        best = np.full(len(self._leader), -np.inf)
        np.maximum.at(best, self._group[own], self._score[own])
        merit = self._given
        if self._weight is not None:
            heaviest = np.zeros(len(self._pair_group))
            np.maximum.at(heaviest, self._pair[own], self._weight[own])
            merit = np.bincount(self._pair_group, heaviest, len(best)).astype(float)
        if merit is None:
            return best[self._leader], best, best
        strength = np.where(best > -np.inf, joint_order(merit, best), -np.inf)
        return strength[self._leader], best, merit


def indistinguishable(
    peptide: Ints, protein: Ints, confident: Bools, protein_is_decoy: Bools
) -> tuple[Ints, Ints]:
    """For each protein: the first with the same peptides, and how many peptides that is.

    A chance match must not choose between isoforms, so a protein with confident peptides is
    known by those alone. The first three arrays have one entry a link.
    """
    count = len(protein_is_decoy)
    telling = confident | (np.bincount(protein[confident], minlength=count) == 0)[protein]
    peptide, protein = peptide[telling], protein[telling]
    pairs = np.sort(peptide.astype(np.int64) * count + protein)
    peptide, protein = np.divmod(pairs[starts_of_runs(pairs)], count)
    signature = protein_is_decoy.astype(np.uint64)
    np.add.at(signature, protein, mix(peptide.astype(np.uint64) + np.uint64(1)))
    _, first, same = np.unique(signature, return_index=True, return_inverse=True)
    return first[same], np.bincount(protein, minlength=count)


def _assign(hit: Ints, protein: Ints, order: Ints, hit_count: int) -> Ints:
    """Each hit's first protein in `order`, or -1."""
    rank = np.empty(len(order), np.int64)
    rank[order] = np.arange(len(order))
    first = np.full(hit_count, len(order))
    np.minimum.at(first, hit, rank[protein])
    return np.append(order, -1)[first]
