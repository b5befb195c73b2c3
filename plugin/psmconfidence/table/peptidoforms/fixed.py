"""Some writers name fixed modifications only in their header. Each peptide's mass tells."""

from collections.abc import Mapping

import numpy as np

from psmconfidence.table.arrays import Bools, Floats, Ints
from psmconfidence.table.peptidoforms.chemistry import C_TERM, N_TERM
from psmconfidence.table.texts import Texts


def places_of(site: str, plain: Texts) -> tuple[Ints, Ints]:
    """The peptide and the place of every occurrence of a residue or terminus."""
    if site in (N_TERM, C_TERM):
        rows = np.flatnonzero(plain.lengths)
        return rows, (plain.lengths[rows] + 1) * (site == C_TERM)
    at = np.flatnonzero(plain.data[: plain.lengths.sum()] == ord(site) % 256)
    rows = np.searchsorted(plain.starts, at, side="right") - 1
    return rows, at - plain.starts[rows] + 1


def omitted(
    plain: Texts,
    modified: tuple[Ints, Ints],
    lacking: Floats,
    fixed: Mapping[tuple[str, float], Bools | bool],
) -> tuple[Ints, Ints, Floats]:
    """The peptide, place and shift of each that is added to the places not yet `modified`.

    `fixed` has for each site and shift the peptides that were searched with it. It is added
    unless that takes a peptide further from its mass, of which it has `lacking` too little.
    """
    count = len(plain)
    # Each peptide has one slot for every residue and both termini.
    first_slot = plain.starts + 2 * np.arange(count)
    taken = np.zeros(plain.lengths.sum() + 2 * count, bool)
    taken[first_slot[modified[0]] + modified[1]] = True
    parts = [(modified[0][:0], modified[1][:0], lacking[:0])]
    for (site, shift), was_searched in fixed.items():
        rows, places = places_of(site, plain)
        free = ~taken[first_slot[rows] + places]
        gain = shift * np.bincount(rows[free], minlength=count)
        fits = ~(np.abs(lacking - gain) > np.abs(lacking)) & was_searched
        lacking = lacking - gain * fits
        free &= fits[rows]
        parts.append((rows[free], places[free], np.full(free.sum(), shift)))
    peptide, place, shifts = map(np.concatenate, zip(*parts, strict=True))
    return peptide, place, shifts
