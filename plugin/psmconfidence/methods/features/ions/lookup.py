"""Look up the fragments of many peptides in their spectra at once.

N-terminal m/z = (residues before the bond + a) / z + proton    a = 0 for b, NH3 for c
C-terminal m/z = (residues after it + water - d) / z + proton   d = 0 for y, NH2 for z-dot
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from psmconfidence.formats.spectra.scans import Scans
from psmconfidence.methods.features.precursor import PROTON
from psmconfidence.table.arrays import Floats, Ints, offsets_of, ranges
from psmconfidence.table.peptidoforms.chemistry import WATER
from psmconfidence.table.peptidoforms.model import Peptidoforms
from psmconfidence.table.sorting import stable_order

SERIES = ("b/y", "c/z")
_HIGHEST_MZ = 16_000.0
_SPAN = 2 * _HIGHEST_MZ  # keeps the spectra of a batch apart on one axis


@cache
def formula_mass(formula: str) -> float:
    import pyopenms

    return round(pyopenms.EmpiricalFormula(formula).getMonoWeight(), 10)


@dataclass(frozen=True)
class Batch:
    """Some hits, each with its spectrum."""

    # One entry a bond, hit by hit.
    hit: Ints
    before: Floats  # the mass of the residues before it
    after: Floats
    # One entry a peak, ordered by hit and m/z.
    peak_hit: Ints
    axis: Floats
    height: Floats

    @staticmethod
    def of(peptides: Peptidoforms, peptide: Ints, scans: Scans, scan: Ints) -> "Batch":
        """The peptides must have a mass."""
        lengths, number = peptides.plain.lengths[peptide].astype(np.int64), np.arange(len(scan))
        running = np.append(
            0, np.cumsum(peptides.residue_masses[ranges(peptides.plain.starts[peptide], lengths)])
        )
        ends, hit = offsets_of(lengths), np.repeat(number, lengths - 1)
        at_bond = running[ranges(ends[:-1] + 1, lengths - 1)]
        counts = scans.peak_offsets[scan + 1] - scans.peak_offsets[scan]
        peaks, peak_hit = ranges(scans.peak_offsets[scan], counts), np.repeat(number, counts)
        axis = peak_hit * _SPAN + np.minimum(scans.mz[peaks], _HIGHEST_MZ)
        if (axis[1:] < axis[:-1]).any():
            order = stable_order(axis)
            axis, peaks = axis[order], peaks[order]
        before, after = at_bond - running[ends[hit]], running[ends[hit + 1]] - at_bond
        return Batch(hit, before, after, peak_hit, axis, scans.intensity[peaks].astype(float))

    def fragments(self, series: str) -> Floats:
        """One row a bond: the N- and the C-terminal ion with one charge, then with two."""
        gained, lost = (formula_mass("NH3"), formula_mass("NH2")) if series == "c/z" else (0, 0)
        neutral = np.column_stack([self.before + gained, self.after + WATER - lost])
        return np.hstack([neutral, neutral / 2]) + PROTON

    def nearest(self, mz: Floats, hit: Ints) -> tuple[Ints, Floats]:
        """The nearest peak in the hit's spectrum, and how far above the m/z it is."""
        wanted = hit * _SPAN + mz.clip(1, _HIGHEST_MZ - 1)
        right = np.searchsorted(self._fenced, wanted)
        above, below = self._fenced[right] - wanted, self._fenced[right - 1] - wanted
        is_left = -below < above
        return right - 1 - is_left, np.where(is_left, below, above)

    @cached_property
    def _fenced(self) -> Floats:
        return np.concatenate([[-np.inf], self.axis, [np.inf]])
