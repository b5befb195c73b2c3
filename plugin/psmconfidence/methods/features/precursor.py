"""The precursor mass error.

    isotope = round((observed - calculated) * |z| / 1.003355)
    error   = (observed - isotope * 1.003355 / |z| - calculated) / calculated * 1e6    in ppm

Instruments often pick a heavier isotope peak than the monoisotopic one, which is no mass error.
"""

from dataclasses import dataclass

import numpy as np

from psmconfidence.table.arrays import Floats
from psmconfidence.table.peptidoforms.chemistry import PROTON
from psmconfidence.table.peptidoforms.model import Peptidoforms
from psmconfidence.table.psms import Psms

ISOTOPE_SPACING = 1.003354838
_LARGEST_MZ = 1e6


@dataclass(frozen=True)
class Precursors:
    """One entry a hit; NaN where the file does not give enough."""

    mz: Floats  # as observed
    isotope: Floats
    error: Floats


def precursors(psms: Psms, peptides: Peptidoforms) -> Precursors:
    """The file's calculated m/z is used where it has one."""
    charge = np.where(psms.charge != 0, psms.charge, np.nan)
    observed, calculated = (_plausible(psms, name) for name in ("mz", "calculated_mz"))
    if (lacking := np.isnan(calculated) & ~np.isnan(observed)).any():
        from_sequence = (peptides.masses()[psms.peptide] + charge * PROTON) / np.abs(charge)
        calculated = np.where(lacking & (from_sequence > 1), from_sequence, calculated)
    spacing = ISOTOPE_SPACING / np.abs(charge)
    isotope = np.round((observed - calculated) / spacing)
    error = (observed - isotope * spacing - calculated) / calculated * 1e6
    return Precursors(observed, isotope, error)


def _plausible(psms: Psms, name: str) -> Floats:
    mz = psms.details.get(name, np.full(len(psms), np.nan))
    return np.where((mz > 1) & (mz < _LARGEST_MZ), mz, np.nan)
