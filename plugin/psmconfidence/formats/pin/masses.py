"""What a pin leaves unsaid of its masses, read from CalcMass.

Comet and Tide do not spell fixed modifications, and older engines write a symbol for a variable
one. The mass that a peptide's spelling does not explain is the sum of these over its sites, plus
a proton if the masses are MH+. Least squares gives each term.
"""

from dataclasses import dataclass

import numpy as np

from psmconfidence.formats.pin.peptides import N_TERM, SYMBOLS, Peptide, is_shift
from psmconfidence.table.arrays import Floats, Ints
from psmconfidence.table.masses import PROTON, RESIDUES, USUAL_SHIFTS, WATER, spelt_shift

SAMPLE = 2000
_TERMS = N_TERM + "".join(RESIDUES) + SYMBOLS
_FEWEST_PEPTIDES, _SMALLEST_SHIFT, _TOLERANCE, _SNAP = 50, 0.5, 0.03, 0.004
_MOST_TERMS = 12
# OpenMS writes m/z. Times the charge it gives the spelt mass, or more with an unspelt label.
_IF_MZ = (0.98, 1.5)
_NEUTRAL_ENGINES = ("Sage", "MSFragger")


@dataclass(frozen=True)
class Masses:
    unstated: dict[str, str]  # shifts by site or symbol
    protons: int | None  # how many the stated masses include; None if they are m/z

    def mz(self, stated: Floats, charge: Ints) -> Floats:
        stated = np.where(np.isfinite(stated) & (stated > 0), stated, np.nan)
        if self.protons is None:
            return stated
        return (stated - self.protons * PROTON) / np.where(charge > 0, charge, np.nan) + PROTON


def explain(
    peptides: list[Peptide], stated: Floats, charge: Ints, are_exact: bool, engine: str
) -> Masses:
    """Given a sample of distinct peptides. The masses `are_exact` if they were calculated."""
    protons = int(engine not in _NEUTRAL_ENGINES)
    spelt = np.array([_mass(peptide) for peptide in peptides])
    rows = np.flatnonzero(np.isfinite(spelt) & (stated > 0) & (stated < 1e6))
    multiple = rows[charge[rows] > 1]
    share = stated[multiple] * charge[multiple] / spelt[multiple]
    if len(multiple) and _IF_MZ[0] < np.median(share) < _IF_MZ[1]:
        return Masses({}, None)
    rest = stated[rows] - spelt[rows]
    if not are_exact or len(rows) < _FEWEST_PEPTIDES:
        near = [int((np.abs(rest - count * PROTON) < 0.1).sum()) for count in (0, 1)]
        decides = max(near) > len(rows) / 2 or (not engine and near[0] != near[1])
        return Masses({}, int(np.argmax(near)) if decides else protons)
    counts = np.array([_counts(peptides[row]) for row in rows.tolist()], float)
    used = _fewest_terms(counts, rest)
    shifts = np.linalg.lstsq(counts[:, used], rest)[0]
    if np.quantile(_misfit(counts[:, used], rest), 0.95) > _TOLERANCE:
        return Masses({}, protons)
    for count in (0, 1):
        if np.abs(np.append(USUAL_SHIFTS, 0) + count * PROTON - shifts[0]).min() < _TOLERANCE / 3:
            protons = count
    shifts[0] -= protons * PROTON
    terms = zip(np.array(list(_TERMS))[used].tolist(), shifts.tolist(), strict=True)
    return Masses(
        {term: spelt_shift(m, _SNAP, 2) for term, m in terms if abs(m) > _SMALLEST_SHIFT}, protons
    )


def _fewest_terms(counts: Floats, rest: Floats) -> list[int]:
    """The constant, then one at a time the term that explains most, while it is of any size."""
    used = [0]
    while len(used) < _MOST_TERMS and _misfit(counts[:, used], rest).max() > _TOLERANCE:
        others = [term for term in np.flatnonzero(counts.any(axis=0)).tolist() if term not in used]
        errors = [np.square(_misfit(counts[:, [*used, term]], rest)).sum() for term in others]
        more = [*used, others[np.argmin(errors)]] if others else used
        if not others or abs(np.linalg.lstsq(counts[:, more], rest)[0][-1]) < _SMALLEST_SHIFT:
            break
        used = more
    return used


def _misfit(counts: Floats, rest: Floats) -> Floats:
    return np.abs(counts @ np.linalg.lstsq(counts, rest)[0] - rest)


def _mass(peptide: Peptide) -> float:
    marks = [mark for some in peptide.modifications.values() for mark in some]
    shifts = (float(m) if is_shift(m) else np.nan for m in marks if m not in SYMBOLS)
    return sum(RESIDUES.get(site, np.nan) for site in peptide.sites[1:-1]) + sum(shifts) + WATER


def _counts(peptide: Peptide) -> list[int]:
    marks = (mark for some in peptide.modifications.values() for mark in some if mark in SYMBOLS)
    return list(map((peptide.sites + "".join(marks)).count, _TERMS))
