"""Which proteins of a result count as one entry."""

from itertools import pairwise

import numpy as np

from psmconfidence.proteins.merits import CONFIDENT_Q_VALUE
from psmconfidence.table.arrays import Ints, distinct
from psmconfidence.table.psms import Psms
from psmconfidence.table.texts import mix


def leaders(psms: Psms, hit: Ints, protein: Ints, groups: list[list[str]]) -> Ints:
    """For each protein, the first that has the same peptides or is in a stated group with it.

    `hit` and `protein` are the links that are judged.
    """
    leader = _same_peptides(psms, hit, protein)
    place = {name: row for row, name in enumerate(psms.accessions)}
    # The files of a cohort each hold a part of a group, so the parts are joined.
    parts = [[place[name] for name in group if name in place] for group in groups]
    pairs = np.array([pair for part in parts for pair in pairwise(part)], np.int64).reshape(-1, 2)
    while (leader[pairs[:, 0]] != leader[pairs[:, 1]]).any():
        ends = np.sort(leader[pairs], axis=1)
        lowest = np.arange(len(leader))
        np.minimum.at(lowest, ends[:, 1], ends[:, 0])
        leader = lowest[leader]
    return leader


def _same_peptides(psms: Psms, hit: Ints, protein: Ints) -> Ints:
    """A chance match must not part isoforms, so a protein is known by its confident peptides."""
    count = len(psms.accessions)
    q_value = psms.columns.get("q_value", psms.columns.get("proteinsfirst_q_value"))
    confident = np.ones(len(hit), bool) if q_value is None else q_value[hit] <= CONFIDENT_Q_VALUE
    telling = confident | (np.bincount(protein[confident], minlength=count) == 0)[protein]
    pairs = distinct(psms.peptide[hit[telling]].astype(np.int64) * count + protein[telling])
    peptide, protein = np.divmod(pairs, count)
    signature = np.zeros(count, np.uint64)
    np.add.at(signature, protein, mix(peptide.astype(np.uint64) + np.uint64(1)))
    _, first, same = np.unique(signature, return_index=True, return_inverse=True)
    return first[same]
