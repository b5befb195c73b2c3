"""Choose the hits that the models of time and intensity train on, blind to the labels.

The decoy-free curve is fitted as if every hit were a target. Decoys that score as well are trained
on like the false targets beside them, so no feature can favour either kind.
"""

from dataclasses import replace

import numpy as np

from psmconfidence.errors import UnsuitableDataError
from psmconfidence.methods.curve.step import fit_search
from psmconfidence.search.hits import Search
from psmconfidence.table.arrays import Bools, Ints, Keys
from psmconfidence.table.texts import combine

_RATE = 0.02  # the models shrug off this many false matches
_WITHOUT_A_CURVE = 0.1  # of the best hits; a source is used only if it then proves its worth


def confident_hits(search: Search) -> Ints:
    """Best first."""
    blind = replace(search, is_decoy=np.zeros(len(search.rows), bool), top=search.winner)
    try:
        passing = fit_search(blind, "auto", 0, _RATE).values.q_value <= _RATE
    except UnsuitableDataError:
        passing = np.zeros(len(search.rows), bool)
    if passing.any():
        return best_first(search, np.flatnonzero(search.winner & passing))
    rows = best_first(search, np.flatnonzero(search.winner))
    return rows[: int(_WITHOUT_A_CURVE * len(rows))]


def best_first(search: Search, rows: Ints) -> Ints:
    """In an order that depends neither on the file's nor on the labels."""
    psms, own = search.psms, search.rows[rows]
    content = combine(psms.peptide_key[own], psms.reference_key[psms.spectrum[own]])
    return rows[np.lexsort((search.tie_break[rows], content, -search.score[rows]))]


def sample_of(key: Keys, chosen: Bools, most: int) -> Ints:
    """About `most` of the chosen rows at most, by their hashed keys and so in no file's order."""
    limit = np.uint64(2**32 * most // max(int(chosen.sum()), 1))
    return np.flatnonzero(chosen & (key >> np.uint64(32) < limit))


def first_of_each(rows: Ints, key: Keys) -> Ints:
    """`key` has one entry for each of the rows, whose order stays."""
    return rows[np.sort(np.unique(key, return_index=True)[1])]
