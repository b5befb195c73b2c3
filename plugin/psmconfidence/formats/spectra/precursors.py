"""What was isolated for each spectrum: any number of selected ions and isolation windows."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from psmconfidence.table.arrays import Bools, Floats, Ints, ranges
from psmconfidence.table.sorting import order_by, stable_order

ISOTOPES_APART = 3.5  # in m/z; an engine may have moved a precursor to another isotope


@dataclass(frozen=True)
class Precursors:
    """One entry a selected ion or a window, in the order of the spectra."""

    spectrum: Ints
    mz: Floats  # of the ion, or the window's target
    lowest: Floats
    highest: Floats
    charge: Floats  # NaN unless the file gives just one
    is_measured: Bools  # an ion, and not merely the centre of a wide window

    @staticmethod
    def of_ions(spectrum: Ints, mz: Floats, charge: Floats) -> "Precursors":
        return Precursors(spectrum, mz, mz, mz, charge, np.ones(len(mz), bool))

    @staticmethod
    def joined(parts: Sequence["Precursors"]) -> "Precursors":
        """Without the entries that have no plausible m/z."""
        names = [entry.name for entry in fields(Precursors)]
        whole = Precursors(*(np.concatenate([getattr(p, name) for p in parts]) for name in names))
        rows = np.flatnonzero((whole.mz > 0) & (whole.mz < 1e12))
        return whole[rows[stable_order(whole.spectrum[rows])]]

    def __getitem__(self, rows: Ints | Bools) -> "Precursors":
        return Precursors(*(getattr(self, entry.name)[rows] for entry in fields(self)))

    def of_spectra(self, kept: Ints) -> "Precursors":
        """Numbered by their place in `kept`, which is in ascending order."""
        own = self[np.isin(self.spectrum, kept)]
        return replace(own, spectrum=np.searchsorted(kept, own.spectrum))

    def distances(self, spectra: Ints, mz: Floats) -> tuple[Floats, Floats]:
        """Of each m/z from the nearest precursor of its spectrum, and from the nearest window."""
        query, entry = self._pairs(spectra)
        apart, outside = np.full((2, len(spectra)), np.nan)
        own = mz[query]
        np.fmin.at(apart, query, np.abs(own - self.mz[entry]))
        np.fmin.at(outside, query, np.abs(own - own.clip(self.lowest[entry], self.highest[entry])))
        return apart, outside

    def ion(self, spectra: Ints, mz: Floats) -> tuple[Floats, Floats]:
        """The measured m/z and the charge of each spectrum's only ion, or of that nearest `mz`."""
        ions = self[self.is_measured]
        query, entry = ions._pairs(spectra)
        apart = np.abs(mz[query] - ions.mz[entry])
        is_clear = np.isfinite(apart) | (np.bincount(query)[query] == 1)
        order = np.flatnonzero(is_clear)
        order = order[order_by(query[order], apart[order])]
        rows, first = np.unique(query[order], return_index=True)
        found, nearest = np.full((2, len(spectra)), np.nan), entry[order[first]]
        found[:, rows] = ions.mz[nearest], ions.charge[nearest]
        return found[0], found[1]

    def _pairs(self, spectra: Ints) -> tuple[Ints, Ints]:
        first = np.searchsorted(self.spectrum, spectra)
        counts = np.searchsorted(self.spectrum, spectra, "right") - first
        return np.repeat(np.arange(len(spectra)), counts), ranges(first, counts)
