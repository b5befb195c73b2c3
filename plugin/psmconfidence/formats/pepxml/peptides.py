"""Spell pepXML's peptides with their modifications, as OpenMS reads them."""

from collections.abc import Sequence

import numpy as np

from psmconfidence.errors import InputCorruptError
from psmconfidence.formats.pepxml.records import C_TERM, N_TERM, Records
from psmconfidence.formats.pepxml.searches import Summary
from psmconfidence.table.arrays import Floats, Ints
from psmconfidence.table.peptidoforms import unimod
from psmconfidence.table.peptidoforms.checks import average_excess
from psmconfidence.table.peptidoforms.chemistry import AVERAGE_BY_CODE, BY_CODE, WATER, spelt_shift
from psmconfidence.table.peptidoforms.fixed import omitted
from psmconfidence.table.peptidoforms.model import sum_by_peptide
from psmconfidence.table.peptidoforms.written import with_labels
from psmconfidence.table.sorting import numbered
from psmconfidence.table.texts import Texts, combine

_NO_SHIFT, _PRINTED_ALIKE = 0.005, 0.0005
_LARGEST = 1e6
_AVERAGE_EXCESS = 0.2  # of a residue, at most, but for selenocysteine


def sequences(path: str, found: Records, run: Ints, searches: Sequence[Summary]) -> Texts:
    """`run` has one entry a hit, and `searches` one a run."""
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
    shift, rows = listed.mass.copy(), np.flatnonzero(on_residue)
    cases = run[hit[rows]], plain.data[plain.starts[hit[rows]] + place[rows] - 1], shift[rows]
    keys = combine(cases[2].view(np.uint64), 256 * cases[0] + cases[1])
    example, case = numbered(keys)
    examples = zip(*(column[example].tolist() for column in cases), strict=True)
    shift[rows] = np.array([_shift(searches[at], *more) for at, *more in examples])[case]
    fixed = [{(m.site, m.shift) for m in one.modifications if m.is_fixed} for one in searches]
    if any(fixed):
        lacking = _lacking(found, plain, run, searches) - np.bincount(hit, shift, len(plain))
        kinds = ((m.site, m.shift) for one in searches for m in one.modifications if m.is_fixed)
        searched = {kind: np.array([kind in some for some in fixed])[run] for kind in kinds}
        more_hits, more_places, more_shifts = omitted(plain, (hit, place), lacking, searched)
        hit, place = np.append(hit, more_hits), np.append(place, more_places)
        shift = np.append(shift, more_shifts)
    # OpenMS takes one modification a site.
    width = int(plain.lengths.max(initial=0)) + 2
    sites, site = np.unique(hit * width + place, return_inverse=True)
    total = np.bincount(site, shift, len(sites))
    sites, total = sites[np.abs(total) > _NO_SHIFT], total[np.abs(total) > _NO_SHIFT]
    if not len(sites):
        return plain
    distinct, code = np.unique(total, return_inverse=True)
    labels = Texts.of(f"[{spelt_shift(mass, _PRINTED_ALIKE)}]" for mass in distinct.tolist())
    return with_labels(plain, sites // width, sites % width, labels[code], ".")


def _shift(search: Summary, code: int, mass: float) -> float:
    """Of a residue with this mass. The header settles one that is average or coarsely rounded."""
    # The mass of X is unknown, so what the file gives for it is all shift.
    mono, average = (mass - np.nan_to_num(table[code]) for table in (BY_CODE, AVERAGE_BY_CODE))
    if unimod.near(mono, 2 * _PRINTED_ALIKE, unimod.Site(chr(code), is_first=True)):
        return float(mono)
    listed = [one for one in search.modifications if one.site == chr(code)]
    fixed = sum({one.shift for one in listed if one.is_fixed})
    for one in listed:
        for shift in (one.shift, one.shift + fixed) * (abs(one.mass - mass) < 0.01):
            if abs(shift - mono) < _AVERAGE_EXCESS:
                return float(mono if abs(shift - mono) < 2 * _PRINTED_ALIKE else shift)
    return float(average if search.has_average_masses else mono)


def _lacking(found: Records, plain: Texts, run: Ints, searches: Sequence[Summary]) -> Floats:
    stated = found.hit_numbers["calc_neutral_pep_mass"]
    spelt = sum_by_peptide(plain, BY_CODE[plain.data[: plain.lengths.sum()]]) + WATER
    if (is_average := np.array([search.has_average_masses for search in searches])).any():
        spelt += is_average[run] * average_excess(plain)
    return np.where(np.abs(stated) < _LARGEST, stated, np.nan) - spelt
