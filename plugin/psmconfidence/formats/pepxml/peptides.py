"""Spell pepXML's peptides with their modifications, as OpenMS reads them."""

from collections.abc import Sequence

import numpy as np

from psmconfidence.errors import InputCorruptError
from psmconfidence.formats.pepxml.records import C_TERM, N_TERM, Records
from psmconfidence.formats.pepxml.searches import Fixed
from psmconfidence.table.arrays import Floats, Ints
from psmconfidence.table.masses import BY_CODE, WATER, spelt_shift
from psmconfidence.table.sequences import with_modifications
from psmconfidence.table.texts import Texts

_NO_SHIFT, _PRINTED_ALIKE = 0.005, 0.0005
_LARGEST = 1e6


def sequences(path: str, found: Records, run: Ints, fixed: Sequence[Sequence[Fixed]]) -> Texts:
    """`run` has one entry a hit, and `fixed` one a run."""
    plain, listed = found.peptide.compact(), found.modifications
    hit = np.searchsorted(found.hits, listed.owners)
    length = plain.lengths[hit]
    on_residue = (listed.position != N_TERM) & (listed.position != C_TERM)
    wrong = (on_residue & ~(listed.position <= length)) | ~(np.abs(listed.mass) < _LARGEST)
    if wrong.any():
        raise InputCorruptError(
            f"{path}: a modification of the peptide '{plain.item(hit[wrong.argmax()])[:80]}' has no"
            " mass, or no position within it"
        )
    place = np.minimum(listed.position, length + 1).astype(np.int64)
    # The mass of X is unknown, so what the file gives for it is all shift.
    residue = np.nan_to_num(BY_CODE[plain.data[plain.starts[hit] + place - 1]])
    shift = listed.mass - np.where(on_residue, residue, 0)
    if any(fixed):
        calculated = found.hit_numbers["calc_neutral_pep_mass"]
        hit, place, shift = _with_fixed(plain, (hit, place, shift), calculated, run, fixed)
    # OpenMS takes one modification a site.
    width = int(plain.lengths.max(initial=0)) + 2
    sites, site = np.unique(hit * width + place, return_inverse=True)
    total = np.bincount(site, shift, len(sites))
    sites, total = sites[np.abs(total) > _NO_SHIFT], total[np.abs(total) > _NO_SHIFT]
    if not len(sites):
        return plain
    distinct, code = np.unique(total, return_inverse=True)
    labels = Texts.of(f"[{spelt_shift(mass, _PRINTED_ALIKE, 4)}]" for mass in distinct.tolist())
    return with_modifications(plain, sites // width, sites % width, labels[code], ".").compact()


def _with_fixed(
    plain: Texts,
    listed: tuple[Ints, Ints, Floats],
    calculated: Floats,
    run: Ints,
    fixed: Sequence[Sequence[Fixed]],
) -> tuple[Ints, Ints, Floats]:
    """Some writers name fixed modifications only in the header. The peptide's mass tells."""
    hit, place, shift = listed
    count = len(plain)
    letters = plain.data[: plain.lengths.sum()]
    owner = np.repeat(np.arange(count), plain.lengths)
    spelt = np.bincount(owner, BY_CODE[letters], count) + np.bincount(hit, shift, count) + WATER
    lacking = np.where(np.abs(calculated) < _LARGEST, calculated, np.nan) - spelt
    # Each hit has one slot for every residue and both termini.
    first_slot = plain.starts + 2 * np.arange(count)
    taken = np.zeros(len(letters) + 2 * count, bool)
    taken[first_slot[hit] + place] = True
    parts = [listed]
    for one in dict.fromkeys(one for some in fixed for one in some):
        if one.site in "nc":
            rows, places = np.arange(count), (plain.lengths + 1) * (one.site == "c")
        else:
            at = np.flatnonzero(letters == ord(one.site) % 256)
            rows, places = owner[at], at - plain.starts[owner[at]] + 1
        free = ~taken[first_slot[rows] + places]
        free &= np.array([one in some for some in fixed])[run[rows]]
        gain = one.shift * np.bincount(rows[free], minlength=count)
        fits = ~(np.abs(lacking - gain) > np.abs(lacking))
        lacking = lacking - gain * fits
        free &= fits[rows]
        parts.append((rows[free], places[free], np.full(free.sum(), one.shift)))
    hit, place, shift = map(np.concatenate, zip(*parts, strict=True))
    return hit, place, shift
