"""The precursor error of each hit."""

import re

import numpy as np

from psmconfidence.table.arrays import Floats
from psmconfidence.table.peptidoforms.chemistry import PROTON
from psmconfidence.table.psms import Psms
from psmconfidence.table.scores import plain_name

_ISOTOPE_SPACING = 1.003355
_STATED_ERROR = re.compile(r"(sage)?(abs)?(precursor)?(mz|mass)?(error)?ppm(error)?")


def states_mass_error(name: str) -> bool:
    return _STATED_ERROR.fullmatch(plain_name(name)) is not None


def mass_errors(psms: Psms) -> Floats:
    """In ppm from the nearest isotope peak, else as the file states it, else NaN."""
    error = np.full(len(psms), np.nan)
    observed = psms.details.get("mz", error)
    if np.isfinite(observed).any():
        charge = np.where(psms.charge > 0, psms.charge, np.nan)
        calculated = psms.details.get("calculated_mz", error)
        if np.isnan(calculated).any():
            peptides = psms.peptidoforms
            mass = np.where(peptides.is_opaque, np.nan, peptides.masses())[psms.peptide]
            calculated = np.where(np.isnan(calculated), mass / charge + PROTON, calculated)
        with np.errstate(all="ignore"):
            off = (observed - calculated) * charge / _ISOTOPE_SPACING
            error = (off - np.round(off)) * _ISOTOPE_SPACING / (charge * calculated) * 1e6
    for name in sorted(filter(states_mass_error, psms.columns)):
        error = np.where(np.isfinite(error), error, psms.columns[name])
    return np.where(np.abs(error) < 1e9, error, np.nan)
