"""Give each peptide to one protein, and join the proteins that the peptides cannot tell apart.

Decoys imitate a chance match. They cannot imitate an absent protein that takes the true peptides
of a present one, so both rules let only sure evidence choose between proteins:

1. A shared peptide goes first to a protein with sure evidence that no other explains, then to the
   one with the most evidence. So a protein that only bridges two others gets nothing.
2. A protein joins a better one if it holds at least half of that one's evidence, and what it lacks
   is not sure. So a chance match to an isoform does not push the present form out.

Evidence is a sum of peptide weights. Nothing here knows which proteins are decoys.
"""

from dataclasses import dataclass

import numpy as np

from psmconfidence.fdr.competition import best_of_each
from psmconfidence.table.arrays import Floats, Ints, distinct, starts_of_runs
from psmconfidence.table.sorting import numbered, order_by, stable_order
from psmconfidence.table.texts import combine, mix

# The weight of a peptide with a PEP of 0.001.
_SURE = float(np.log(999))
# What a peptide without weight counts here, so that it can settle ties.
_TRACE = 2.0**-20
_MAX_ROUNDS = 50


@dataclass(frozen=True)
class Weights:
    """Summed over a protein's distinct peptides. One entry a hit."""

    weight: Floats  # not negative; a peptide weighs as much as its heaviest PSM
    peptide: Ints


def group_proteins(
    hit: Ints, protein: Ints, weights: Weights, count: int, given: Floats | None = None
) -> tuple[Ints, Ints]:
    """The leader of each of `count` proteins and of each hit, or -1.

    `hit` and `protein` have one entry a link. A `given` score of the proteins goes before rule 1.
    """
    # The forms of a peptide count once, unless they name different proteins.
    holders = np.zeros(len(weights.weight), np.uint64)
    np.add.at(holders, hit, mix(protein.astype(np.uint64) + np.uint64(1)))
    keys = combine(holders, weights.peptide.astype(np.uint64))
    of_hit = numbered(keys)[1]
    weight = best_of_each(of_hit, weights.weight) + _TRACE
    peptide, protein = np.divmod(distinct(of_hit[hit].astype(np.int64) * count + protein), count)

    owner = _owners(peptide, protein, weight, np.zeros(count) if given is None else given)
    leader = _leaders(owner[peptide], protein, weight[peptide], count)
    return leader, np.append(leader, -1)[owner[of_hit]]


def _owners(peptide: Ints, protein: Ints, weight: Floats, given: Floats) -> Ints:
    """Rule 1. What a protein loses changes its place, so this repeats until it settles."""
    count, of_link = len(given), weight[peptide]
    own = np.ones(len(peptide), bool)
    held = np.bincount(protein, of_link, count)
    for _ in range(_MAX_ROUNDS):
        evidence = np.bincount(protein, of_link * own, count)
        standing = (evidence > 0)[protein]
        alone = standing & (np.bincount(peptide, standing) == 1)[peptide]
        is_sure = np.bincount(protein, of_link * alone, count) >= _SURE
        order = order_by(-given, ~is_sure, -np.where(is_sure, held, evidence))
        owner = first_holders(peptide, protein, order, len(weight))
        previous, own = own, owner[peptide] == protein
        if np.array_equal(own, previous):
            break
    return owner


def _leaders(owner: Ints, protein: Ints, weight: Floats, count: int) -> Ints:
    """Rule 2. The arrays have one entry a link."""
    evidence = np.bincount(protein, weight * (owner == protein), count)
    place = np.argsort(stable_order(-evidence))
    pairs, pair = np.unique(protein * count + owner, return_inverse=True)
    other, better = np.divmod(pairs, count)
    shared = np.bincount(pair, weight)
    lacking = evidence[better] - shared
    alike = (place[better] < place[other]) & (lacking <= shared)
    joins = np.flatnonzero(alike & (np.maximum(lacking, evidence[other]) < _SURE))
    joins = joins[order_by(other[joins], place[better[joins]])]
    joins = joins[starts_of_runs(other[joins])]
    leader = np.arange(count)
    leader[other[joins]] = better[joins]
    while not np.array_equal(leader, leader[leader]):
        leader = leader[leader]
    return np.where(evidence[leader] > 0, leader, -1)


def first_holders(entry: Ints, protein: Ints, order: Ints, entries: int) -> Ints:
    """For each of `entries`, its first protein in `order`, or -1."""
    rank = np.empty(len(order), np.int64)
    rank[order] = np.arange(len(order))
    first = np.full(entries, len(order))
    np.minimum.at(first, entry, rank[protein])
    return np.append(order, -1)[first]
