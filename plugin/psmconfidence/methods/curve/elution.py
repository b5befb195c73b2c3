"""How well each best hit's time suits its peptide.

    rank = the share of the peptides of nearest mass whose predicted time suits the spectrum better

Any of those might as well have matched by chance, so the rank of a false match is uniform, wherever
in the gradient its spectrum lies. Times are predicted by a model of the best-scoring peptides that
has seen no peptide of the same composition.
"""

import numpy as np

from psmconfidence.formats.spectra.references import are_times, detail
from psmconfidence.methods.curve.risk import FEWEST_ACCEPTED, FIRST_CONFIDENT_SHARE
from psmconfidence.search.hits import Search
from psmconfidence.table.arrays import Floats, Ints, starts_of_runs
from psmconfidence.table.scores import plain_name
from psmconfidence.table.sorting import numbered, stable_order

_FOLDS, _BATCH = 5, 3000
_NEIGHBOURS = 16  # on either side


def states_time(name: str) -> bool:
    return plain_name(name) in ("retentiontime", "rettime", "rt")


def time_ranks(search: Search, best: Ints) -> Floats:
    """For each hit, NaN where it is unknown. `best` are the best hits, in order of rising score."""
    psms, ranks = search.psms, np.full(len(search.rows), np.nan)
    time = _evened_times(search, best)
    peptides, peptide = psms.peptidoforms, psms.peptide[search.rows]
    timed = np.isfinite(time) & ~peptides.is_opaque[peptide]
    sure = best[::-1][: int(FIRST_CONFIDENT_SHARE * len(best))]
    sure = sure[timed[sure]]
    sure = sure[np.sort(numbered(peptide[sure])[0])[:_BATCH]]
    fold = peptides.composition_keys() % np.uint64(_FOLDS)
    if len(sure) - np.bincount(fold[peptide[sure]].astype(int)).max(initial=0) < FEWEST_ACCEPTED:
        return ranks
    rows = np.flatnonzero(timed & search.top)
    wanted, which = np.unique(peptide[rows], return_inverse=True)
    # Peptides are numbered by a hash, so this order is random.
    sure = sure[np.argsort(peptide[sure])]
    training = [fold[peptide[sure]] != number for number in range(_FOLDS)]
    from psmconfidence.methods.time_model import fit_times  # most searches do without

    model = fit_times(peptides[peptide[sure]], time[sure], training, threads=1)
    batches = np.array_split(wanted, len(wanted) // _BATCH + 1)
    predicted = np.concatenate([model.predict(peptides[batch], fold[batch]) for batch in batches])

    order = stable_order(peptides.masses()[wanted])
    place, own = np.argsort(order)[which], np.abs(time[rows] - predicted[which])
    better = np.zeros(len(rows))
    for step in range(-_NEIGHBOURS, _NEIGHBOURS + 1):
        better += np.abs(time[rows] - predicted[order[(place + step) % len(order)]]) < own
    ranks[rows] = better / (2 * _NEIGHBOURS)
    return ranks


def _evened_times(search: Search, best: Ints) -> Floats:
    """The share of its run's spectra that come before each hit, which evens out gradients."""
    psms, evened = search.psms, np.full(len(search.rows), np.nan)
    time = detail(psms, "rt", search.rows)
    for name in sorted(filter(states_time, psms.columns)):
        time = time if are_times(time) else psms.columns[name][search.rows]
    run, counted = psms.run[search.rows], np.isin(np.arange(len(time)), best)
    timed = np.flatnonzero(np.isfinite(time))
    timed = timed[stable_order(run[timed])]
    for rows in np.split(timed, np.flatnonzero(starts_of_runs(run[timed]))):
        if are_times(known := np.sort(time[rows[counted[rows]]])):
            evened[rows] = np.searchsorted(known, time[rows]) / len(known)
    return evened
