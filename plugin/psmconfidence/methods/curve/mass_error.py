"""The precursor error of each hit, without pyopenms, whose import costs more than the whole fit."""

import re

import numpy as np

from psmconfidence.table.arrays import Floats, offsets_of
from psmconfidence.table.psms import Psms
from psmconfidence.table.scores import plain_name
from psmconfidence.table.texts import Texts

_PROTON, _WATER, _ISOTOPE_SPACING = 1.007276, 18.010565, 1.003355
RESIDUES = {
    "A": 71.037114, "C": 103.009185, "D": 115.026943, "E": 129.042593, "F": 147.068414,
    "G": 57.021464, "H": 137.058912, "I": 113.084064, "K": 128.094963, "L": 113.084064,
    "M": 131.040485, "N": 114.042927, "P": 97.052764, "Q": 128.058578, "R": 156.101111,
    "S": 87.032028, "T": 101.047678, "V": 99.068414, "W": 186.079313, "Y": 163.063329,
}  # fmt: skip
# From Unimod. A peptide with any other named modification goes without a precursor error.
MODIFICATIONS = {
    "Acetyl": 42.010565, "Ammonia-loss": -17.026549, "Carbamidomethyl": 57.021464,
    "Carbamyl": 43.005814, "Deamidated": 0.984016, "Dimethyl": 28.031300, "GG": 114.042927,
    "Gln->pyro-Glu": -17.026549, "Glu->pyro-Glu": -18.010565, "iTRAQ4plex": 144.102063,
    "iTRAQ8plex": 304.205360, "Label:13C(6)": 6.020129, "Label:13C(6)15N(2)": 8.014199,
    "Label:13C(6)15N(4)": 10.008269, "Methyl": 14.015650, "Methylthio": 45.987721,
    "Oxidation": 15.994915, "Phospho": 79.966331, "TMT6plex": 229.162932, "TMTpro": 304.207146,
}  # fmt: skip
_EXACT_SHIFT = re.compile(r"[+-]\d+\.\d{3,}")
_BRACKET = re.compile(r"\[[^]]*\]|\((?:[^()]|\([^()]*\))*\)")
_STATED_ERROR = re.compile(r"(sage)?(abs)?(precursor)?(mz|mass)?(error)?ppm(error)?")


def states_mass_error(name: str) -> bool:
    return _STATED_ERROR.fullmatch(plain_name(name)) is not None


def mass_errors(psms: Psms, peptides: Texts, plain: Texts) -> Floats:
    """In ppm from the nearest isotope peak, else as the file states it, else NaN.

    `peptides` are numbered as in Psms.peptide, and `plain` holds their residues end to end.
    """
    error = np.full(len(psms), np.nan)
    observed = psms.details.get("mz", error)
    if np.isfinite(observed).any():
        charge = np.where(psms.charge > 0, psms.charge, np.nan)
        calculated = psms.details.get("calculated_mz", error)
        if np.isnan(calculated).any():
            own = _masses(peptides, plain)[psms.peptide] / charge + _PROTON
            calculated = np.where(np.isnan(calculated), own, calculated)
        with np.errstate(all="ignore"):
            off = (observed - calculated) * charge / _ISOTOPE_SPACING
            error = (off - np.round(off)) * _ISOTOPE_SPACING / (charge * calculated) * 1e6
    for name in sorted(filter(states_mass_error, psms.columns)):
        error = np.where(np.isfinite(error), error, psms.columns[name])
    return np.where(np.abs(error) < 1e9, error, np.nan)


def _masses(peptides: Texts, plain: Texts) -> Floats:
    residue = np.full(256, np.nan)
    residue[list(map(ord, RESIDUES))] = list(RESIDUES.values())
    # The padding behind the last peptide is summed apart, and dropped.
    bounds = np.append(plain.starts, plain.lengths.sum())
    mass = np.add.reduceat(residue[plain.data], bounds)[:-1] + _WATER
    modified = np.flatnonzero(peptides.lengths > plain.lengths)
    if len(modified):
        texts, which = _brackets(peptides[modified].compact()).distinct()
        shifts = [sum(_shift(found[1:-1]) for found in _BRACKET.findall(text)) for text in texts]
        mass[modified] += np.array(shifts)[which]
    return np.where(plain.lengths > 0, mass, np.nan)


def _brackets(peptides: Texts) -> Texts:
    """Each peptide's modifications without its residues. Few of these texts differ."""
    data = peptides.data[: peptides.lengths.sum()]
    opens, closes = np.isin(data, list(b"([")), np.isin(data, list(b")]"))
    depth = offsets_of(opens.astype(np.int8) - closes)
    keep = closes | (depth[1:] > np.repeat(depth[peptides.starts], peptides.lengths))
    return Texts.packed(data[keep], np.diff(offsets_of(keep)[offsets_of(peptides.lengths)]))


def _shift(name: str) -> float:
    return float(name) if _EXACT_SHIFT.fullmatch(name) else MODIFICATIONS.get(name, np.nan)
