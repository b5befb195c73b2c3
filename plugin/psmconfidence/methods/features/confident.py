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
from psmconfidence.table.sorting import numbered, order_by
from psmconfidence.table.texts import combine

_RATE = 0.02  # the models shrug off this many false matches
_MOST_FITTED = 30_000
_WITHOUT_A_CURVE = 0.1  # of the best hits; a source is used only if it then proves its worth


def confident_hits(search: Search) -> Ints:
    """Best first. In a large search, a sample shows how good a score must be."""
    blind = replace(search, is_decoy=np.zeros(len(search.rows), bool), top=search.winner)
    sample = sample_of(_content(search, slice(None)), search.winner, _MOST_FITTED)
    is_fitted = np.isin(search.contest, search.contest[sample])
    try:
        found = fit_search(blind[is_fitted], "auto", 0, _RATE).values.q_value <= _RATE
    except UnsuitableDataError:
        found = np.zeros(np.count_nonzero(is_fitted), bool)
    if not (count := np.count_nonzero(found & search.winner[is_fitted])):
        rows = best_first(search, np.flatnonzero(search.winner))
        return rows[: int(_WITHOUT_A_CURVE * len(rows))]
    passing = search.score >= np.sort(search.score[sample])[-count]
    passing[is_fitted] = found
    return best_first(search, np.flatnonzero(search.winner & passing))


def best_first(search: Search, rows: Ints) -> Ints:
    """In an order that depends neither on the file's nor on the labels."""
    return rows[order_by(-search.score[rows], _content(search, rows), search.tie_break[rows])]


def _content(search: Search, rows: Ints | slice) -> Keys:
    psms, own = search.psms, search.rows[rows]
    return combine(psms.peptide_key[own], psms.reference_key[psms.spectrum[own]])


def sample_of(key: Keys, chosen: Bools, most: int) -> Ints:
    """About `most` of the chosen rows at most, by their hashed keys and so in no file's order."""
    limit = np.uint64(2**32 * most // max(int(chosen.sum()), 1))
    return np.flatnonzero(chosen & (key >> np.uint64(32) < limit))


def first_of_each(rows: Ints, key: Keys) -> Ints:
    """`key` has one entry for each of the rows, whose order stays."""
    return rows[np.sort(numbered(key)[0])]
