"""Order the hits of each spectrum, and pick the best of any group."""

import numpy as np

from psmconfidence.table.arrays import Bools, Floats, Ints, Keys, starts_of_runs
from psmconfidence.table.sorting import order_by, stable_order


def ranks(group: Ints, score: Floats, tie_break: Keys) -> Ints:
    """From 1 within each group, best score first and NaN last.

    `tie_break` should be a hash of the hit's content: that is a fair coin between a target and
    a decoy, and it does not depend on the order of the rows.
    """
    worse = np.where(np.isnan(score), np.inf, -score)
    order = stable_order(group)
    # Most files list each spectrum's hits best first, so only the other groups need sorting.
    unsettled = ~starts_of_runs(group[order])
    unsettled[1:] &= worse[order][1:] <= worse[order][:-1]
    places = np.flatnonzero(np.isin(group[order], group[order][unsettled]))
    rows = order[places]
    order[places] = rows[order_by(group[rows], worse[rows], tie_break[rows])]
    position = np.arange(len(order))
    group_start = np.maximum.accumulate(np.where(starts_of_runs(group[order]), position, 0))
    rank = np.empty(len(order), np.int32)
    rank[order] = position - group_start + 1
    return rank


def best_of_each(group: Ints, score: Floats) -> Floats:
    """The highest score in each group 0, 1, ...; -inf for one without members."""
    best = np.full(group.max(initial=-1) + 1, -np.inf)
    np.maximum.at(best, group, score)
    return best


def best_per_peptide(peptide: Ints, score: Floats, is_decoy: Bools) -> tuple[Floats, Bools]:
    """Each distinct peptide's best score, and whether it is a decoy."""
    best = best_of_each(2 * peptide + is_decoy, score)
    found = np.flatnonzero(best > -np.inf)
    return best[found], found % 2 == 1
