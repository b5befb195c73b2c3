"""Recognise a feature that knows which proteins are present, whatever its name.

Such a feature lifts the false targets that happen to lie on present proteins, and never a decoy.
An honest one sees only spectrum and peptide: among hits that are all but surely false, it cannot
tell those on present proteins from the others. This is a Mann-Whitney test of that.
"""

import numpy as np

from psmconfidence.search.hits import Search
from psmconfidence.table.arrays import Bools, Floats, Ints, Keys
from psmconfidence.table.sorting import numbered
from psmconfidence.table.texts import combine

_FEWEST = 8
_STANDARD_ERRORS = 4.5
# A few of those hits are correct after all, and they lie on present proteins.
_TOLERATED_AREA = 0.25


def protein_support(search: Search, sure: Ints, family: Keys) -> Ints:
    """For each hit, the most peptides among the `sure` hits that one of its proteins has."""
    psms = search.psms
    place = np.full(len(psms), -1)
    place[search.rows] = np.arange(len(search.rows))
    hit, protein = place[psms.link_hit], psms.link_protein
    hit, protein = hit[hit >= 0], protein[hit >= 0]
    links = np.flatnonzero(np.isin(hit, sure))
    links = links[numbered(combine(family[hit[links]], protein[links]))[0]]
    peptides = np.bincount(protein[links], minlength=len(psms.accessions))
    support = np.zeros(len(search.rows), np.int64)
    np.maximum.at(support, hit, peptides[protein])
    return support


def protein_effect(values: Floats, score: Floats, support: Ints) -> float:
    """For false targets: how far the area under the ROC curve is from 1/2, if not by chance."""
    if len(values) < 2 * _FEWEST or not support.any():
        return 0.0
    ranks, score_ranks = _ranks(np.nan_to_num(values, nan=-np.inf)), _ranks(score)
    # A value made of score and protein shows its protein best with the score taken out.
    slope = ranks @ score_ranks / (score_ranks @ score_ranks + 1e-9)
    beyond_score = _ranks((ranks - slope * score_ranks).round(6))
    cuts = {1, *np.quantile(support[support > 0], [0.5, 0.8], method="higher").tolist()}
    return max(_effect(own, support >= cut) for own in (ranks, beyond_score) for cut in cuts)


def knows_proteins(values: Floats, score: Floats, support: Ints) -> bool:
    return protein_effect(values, score, support) > _TOLERATED_AREA


def _ranks(values: Floats) -> Floats:
    """Centred on 0; ties share theirs."""
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - counts / 2)[which] - len(values) / 2


def _effect(ranks: Floats, present: Bools) -> float:
    on, off = int(present.sum()), int((~present).sum())
    excess = abs(float(ranks[present].sum()))
    if min(on, off) < _FEWEST:
        return 0.0
    by_chance = np.sqrt(ranks.var() * on * off / len(ranks))
    return excess / (on * off) if excess > _STANDARD_ERRORS * by_chance else 0.0
