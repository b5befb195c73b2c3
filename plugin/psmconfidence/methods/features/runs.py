"""Which hits were measured in one run of the instrument."""

import numpy as np

from psmconfidence.search.hits import Search
from psmconfidence.table.arrays import Bools, Ints, starts_of_runs
from psmconfidence.table.sorting import stable_order


def acquisitions(search: Search) -> Ints:
    """Each hit's run. In a separate search, a run of decoys counts as its run of targets.

    Whatever is fitted run by run would otherwise differ between the halves, and tell the label.
    """
    run, count = search.psms.run[search.rows].astype(np.int64), len(search.psms.runs)
    if search.acquisition:
        run = np.array(search.acquisition)[run]
    if not search.separate:
        return run
    first = np.full(search.contest.max() + 1, count)
    np.minimum.at(first, search.contest, run)
    partner, twin = first[search.contest], np.arange(count)
    # A spectrum that only the decoy half holds goes where most of its run's spectra go.
    for rows in rows_by_run(run, partner < run):
        twin[run[rows[0]]] = np.bincount(partner[rows]).argmax()
    return twin[partner]


def rows_by_run(run: Ints, chosen: Bools) -> list[Ints]:
    rows = np.flatnonzero(chosen)
    rows = rows[stable_order(run[rows])]
    return np.split(rows, np.flatnonzero(starts_of_runs(run[rows])))[1:]
