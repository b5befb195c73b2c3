"""What each engine says of a spectrum's peptides, as columns for the methods that learn.

An engine that does not list the peptide gives the medians of its poor hits, and a flag says so.
"""

import numpy as np

from psmconfidence.methods.features.engine import engine_columns, is_engine_score
from psmconfidence.methods.features.sources.deltas import leads
from psmconfidence.search.hits import Search
from psmconfidence.table.arrays import Bools, Floats, Ints, Keys
from psmconfidence.table.sorting import order_by
from psmconfidence.table.texts import combine, find

_POOR = 0.25


def engine_features(
    own: Search, spectrum: Ints, winners: Keys, is_heard: Bools
) -> dict[str, Floats]:
    """`own` has one engine's hits, on these spectra. `winners` come from `candidates`.

    A winner on which the engine is not heard counts as not listed.
    """
    family = own.psms.peptidoforms.family_keys()[own.psms.peptide[own.rows]]
    order = order_by(~own.winner, -own.score, own.tie_break)
    place = find(winners, candidates(family, spectrum)[order])
    hit, is_listed = order[place], (place >= 0) & is_heard
    columns = {column.name: column.values for column in engine_columns(own.psms, own.rows)}
    if is_engine_score(own.score_type):
        columns["its score"] = own.score
        columns["its lead"] = leads(own.score, own.spectrum, own.top, family)[0]
    poor = own.score <= np.quantile(own.score, _POOR)
    found = {
        "listed": is_listed.astype(float),
        "first": (is_listed & own.winner[hit]).astype(float),
    }
    for name, values in columns.items():
        known = values[poor & np.isfinite(values)]
        found[name] = np.where(is_listed, values[hit], np.median(known) if len(known) else np.nan)
    return found


def candidates(family: Keys, spectrum: Ints) -> Keys:
    return combine(family, spectrum)
