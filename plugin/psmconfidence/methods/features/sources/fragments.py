"""How many of a peptide's fragments its spectrum has, how strong and how exact they are."""

import numpy as np

from psmconfidence.methods.features.sources.interface import (
    Columns,
    Found,
    Hits,
    Need,
    Source,
    UnusableSourceError,
)
from psmconfidence.table.arrays import Bools, Floats, Ints, offsets_of

_TYPICAL_CHANCE_ERROR = 0.5  # of the tolerance


def features(hits: Hits) -> Found:
    ions = hits.ions
    if not len(rows := np.flatnonzero(ions.bonds > 0)):
        raise UnusableSourceError("no best hit has both a spectrum and a known mass")
    count, bonds = ions.bonds[rows], ions.bonds_of(rows)
    starts = offsets_of(count)[:-1]
    height, error = ions.height[bonds], np.abs(ions.error[bonds])
    # Few fragments of a doubly charged precursor keep both charges, and chance would add more.
    height[np.repeat(hits.charge[rows] < 3, count), 2:] = 0
    found, root = height > 0, np.sqrt(height)

    def total(values: Floats | Bools) -> Floats:
        return np.add.reduceat(values, starts, dtype=float)

    n_side, c_side = found[:, 0] | found[:, 2], found[:, 1] | found[:, 3]
    matched, strength = total(found).sum(axis=1), total(root)
    columns: Columns = {
        "matched ions": np.sqrt(matched),
        "matched N-terminal ions": total(n_side) / count,
        "matched C-terminal ions": total(c_side) / count,
        "covered bonds": total(n_side | c_side) / count,
        "complementary ions": np.sqrt(total(n_side & c_side)),
        "longest N-terminal series": np.log1p(_longest(n_side, starts)),
        "longest C-terminal series": np.log1p(_longest(c_side, starts)),
        "N-terminal intensity": np.log1p(strength[:, 0] + strength[:, 2]),
        "C-terminal intensity": np.log1p(strength[:, 1] + strength[:, 3]),
        "explained intensity": ions.explained[rows],
        "explained intensity with losses": ions.explained_with_losses[rows],
        "fragment error": (total(error * found).sum(axis=1) + _TYPICAL_CHANCE_ERROR)
        / (matched + 1),
        "error of strong fragments": (total(error * root).sum(axis=1) + _TYPICAL_CHANCE_ERROR / 4)
        / (strength.sum(axis=1) + 1 / 4),
        "peaks": np.log1p(ions.peaks[rows]),
    }
    tolerances = [tolerance.describe() for tolerance in ions.tolerances.values()]
    return Found(hits.spread(rows, columns), {"fragment_tolerances": tolerances})


def _longest(found: Bools, starts: Ints) -> Ints:
    """The longest stretch of neighbouring bonds of each hit."""
    place = np.arange(len(found))
    last_gap = np.where(found, -1, place)
    last_gap[starts] = np.maximum(last_gap[starts], starts - 1)
    return np.maximum.reduceat(place - np.maximum.accumulate(last_gap), starts)


SOURCE = Source("fragment ions", Need.SPECTRA, features)
