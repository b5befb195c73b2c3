"""What a pin leaves unsaid of its masses, read from CalcMass.

Comet and Tide do not spell fixed modifications, and older engines write a symbol for a variable
one. What a peptide's spelling leaves of its mass is

    rest = constant + sum over terms of count * shift

A term is a residue, an end of the protein or a mark of unknown mass. The constant is a proton if
the masses are MH+, plus any modification of the peptide's ends.
"""

from dataclasses import dataclass, replace

import numpy as np

from psmconfidence.formats.pin.sparse_fit import sparse_fit
from psmconfidence.table.arrays import Bools, Floats, Ints
from psmconfidence.table.peptidoforms import unimod
from psmconfidence.table.peptidoforms.checks import TOLERANCE, average_excess
from psmconfidence.table.peptidoforms.chemistry import (
    BY_CODE,
    C_TERM,
    N_TERM,
    PROTON,
    RESIDUES,
    WATER,
    spelt_shift,
)
from psmconfidence.table.peptidoforms.fixed import places_of
from psmconfidence.table.peptidoforms.marks import meaning
from psmconfidence.table.peptidoforms.model import sum_by_peptide
from psmconfidence.table.peptidoforms.written import Written

_SAMPLE, _SAMPLE_OF_RARE, _MOST_MARKS = 2000, 30, 30
_SMALLEST_SHIFT, _SNAP = 0.5, 0.004
_WITNESSES = 5  # peptides that must show a shift, unless it is a common one
# OpenMS writes m/z. Times the charge it gives the spelt mass, or more with an unspelt label.
_IF_MZ = (0.98, 1.5)
_NEUTRAL_ENGINES = ("Sage", "MSFragger")
_PROTEIN_ENDS = (N_TERM, C_TERM)


@dataclass(frozen=True)
class Masses:
    protons: int | None  # how many the stated masses include; None if they are m/z
    warning: str = ""

    def neutral(self, stated: Floats, charge: Ints) -> Floats:
        stated = np.where((stated > 0) & (stated < 1e6), stated, np.nan)
        if self.protons is None:
            return (stated - PROTON) * np.where(charge > 0, charge, np.nan)
        return stated - self.protons * PROTON

    def mz(self, stated: Floats, charge: Ints) -> Floats:
        if self.protons is None:
            return np.where(np.isfinite(stated) & (stated > 0), stated, np.nan)
        return self.neutral(stated, charge) / np.where(charge > 0, charge, np.nan) + PROTON


def explain(
    written: Written, ends: Bools, stated: Floats, charge: Ints, are_exact: bool, engine: str
) -> tuple[Written, Masses]:
    """The distinct peptides with what their masses show. These `are_exact` if calculated.

    `ends` says whether each begins its protein, and whether it ends it.
    """
    plain, shift = written.plain, np.array([meaning(mark)[0] for mark in written.marks], float)
    spelt = sum_by_peptide(plain, BY_CODE[plain.data[: plain.lengths.sum()]]) + WATER
    spelt += np.bincount(written.peptide, np.nan_to_num(shift)[written.mark], len(plain))
    stated = Masses(0).neutral(stated, charge)
    share = (stated * charge / spelt)[(charge > 1) & np.isfinite(stated + spelt)]
    are_mz = len(share) > 0 and _IF_MZ[0] < np.median(share) < _IF_MZ[1]
    rest = (Masses(None).neutral(stated, charge) if are_mz else stated) - spelt
    protons = 0 if are_mz else _protons(rest[np.isfinite(rest)], engine)
    masses = Masses(None if are_mz else protons)
    if not are_exact or not (np.abs(rest - protons * PROTON) > TOLERANCE).any():
        return written, masses

    uses = np.bincount(written.mark, minlength=len(shift)) * np.isnan(shift)
    unknown = [m for m in np.argsort(-uses, kind="stable")[:_MOST_MARKS].tolist() if uses[m]]
    ends = ends & (ends.mean(axis=0) < 0.5)  # some writers put a dash beside every peptide
    constant, by_term = _shifts(written, ends, unknown, rest - protons * PROTON)
    constant += protons * PROTON
    if not are_mz:
        protons = max((protons, 1 - protons), key=lambda n: _plausibility(constant - n * PROTON))
    # Masses that agree already are those of another search, or of a writer that spells all.
    lacks = ~(np.abs(rest - protons * PROTON) < TOLERANCE)
    written = _completed(written, ends, lacks, rest - constant, by_term)
    written, warning = _with_terminus(written, lacks, constant - protons * PROTON, by_term)
    return written, Masses(None if are_mz else protons, warning)


def _protons(rest: Floats, engine: str) -> int:
    near = [int((np.abs(rest - count * PROTON) < 0.1).sum()) for count in (0, 1)]
    decides = max(near) > len(rest) / 2 or (not engine and near[0] != near[1])
    return int(np.argmax(near)) if decides else int(engine not in _NEUTRAL_ENGINES)


def _plausibility(shift: float) -> tuple[bool, bool]:
    """Of a shift on a peptide's end. A proton and an amidation nearly cancel."""
    is_exact = abs(shift) < _SNAP or any(_is_common(shift, end) for end in _PROTEIN_ENDS)
    return is_exact, abs(shift) < _SMALLEST_SHIFT


def _is_common(shift: float, site: str) -> bool:
    place = unimod.Site(site)
    return any(entry.is_common(place) for entry in unimod.near(shift, _SNAP, place))


def _shifts(
    written: Written, ends: Bools, unknown: list[int], rest: Floats
) -> tuple[float, dict[str | int, float]]:
    """The constant, NaN if none fits, and the shifts by residue, protein end or mark's number."""
    marked = [np.bincount(written.peptide, written.mark == m, len(rest)) for m in unknown]
    rare, usable = np.column_stack([ends, *marked]), np.isfinite(rest)
    samples = [np.flatnonzero(usable & (column > 0))[:_SAMPLE_OF_RARE] for column in rare.T]
    rows = np.unique(np.concatenate([np.flatnonzero(usable)[:_SAMPLE], *samples]))
    plain = written.plain[rows].compact()
    letters = np.zeros((len(rows), 256))
    owner = np.repeat(np.arange(len(rows)), plain.lengths)
    np.add.at(letters, (owner, plain.data[: len(owner)]), 1)
    counts = np.column_stack([np.ones(len(rows)), letters[:, list(map(ord, RESIDUES))], rare[rows]])
    terms: list[str | int] = ["", *RESIDUES, *_PROTEIN_ENDS, *unknown]

    def is_credible(column: int, shift: float, witnesses: int) -> bool:
        term = terms[column]
        if isinstance(term, int) or abs(shift) < _SMALLEST_SHIFT or not term:
            return witnesses > 0
        return witnesses >= _WITNESSES or (witnesses > 0 and _is_common(shift, term))

    fits = [sparse_fit(counts, rest[rows], TOLERANCE, is_credible)]
    if np.count_nonzero(fits[0]) > len(RESIDUES) / 2:  # a label, or the masses are average ones
        fits.append(sparse_fit(counts, rest[rows] - average_excess(plain), TOLERANCE, is_credible))
    shifts = min(fits, key=lambda fit: np.count_nonzero(np.abs(fit) > TOLERANCE))
    found = zip(terms[1:], shifts[1:].tolist(), strict=True)
    return shifts[0], {term: shift for term, shift in found if abs(shift) > _SMALLEST_SHIFT}


def _completed(
    written: Written, ends: Bools, lacks: Bools, rest: Floats, shifts: dict[str | int, float]
) -> Written:
    """A shift goes on all of its sites, unless a peptide's own mass shows otherwise."""
    count, marks = len(rest), list(written.marks)
    sites = {term: places_of(term, written.plain) for term in shifts if isinstance(term, str)}
    gains: dict[str | int, np.ndarray] = {}
    for term, shift in shifts.items():
        if isinstance(term, int):
            marks[term] = spelt_shift(shift, _SNAP)
            gains[term] = shift * np.bincount(written.peptide, written.mark == term, count)
        elif term in _PROTEIN_ENDS:
            gains[term] = shift * ends[:, _PROTEIN_ENDS.index(term)]
        else:
            gains[term] = shift * np.bincount(sites[term][0], minlength=count)
    left, written = rest - sum(gains.values()), replace(written, marks=marks)
    for term, (rows, place) in sites.items():
        has = (gains[term] != 0) & ~(np.abs(left + gains[term]) < TOLERANCE)
        if term in _PROTEIN_ENDS:  # a protein may also begin after its methionine
            has |= (gains[term] == 0) & (np.abs(left - shifts[term]) < TOLERANCE)
        kept = (has & lacks)[rows]
        mark = spelt_shift(shifts[term], _SNAP)
        written = written.adding(rows[kept], place[kept], np.zeros(kept.sum(), np.int64), [mark])
    return written


def _with_terminus(
    written: Written, lacks: Bools, shift: float, others: dict[str | int, float]
) -> tuple[Written, str]:
    """A mass cannot tell a peptide's ends apart, but Unimod may, or the same label on lysine."""
    at_n, at_c = (bool(unimod.near(shift, _SNAP, unimod.Site(end))) for end in _PROTEIN_ENDS)
    rows = np.flatnonzero(lacks & (written.plain.lengths > 0))
    if not (shift > _SMALLEST_SHIFT or at_n or at_c) or not len(rows):
        return written, ""
    end = C_TERM if at_c and (not at_n or _is_common(shift, C_TERM)) else N_TERM
    mark, place = spelt_shift(shift, _SNAP), (written.plain.lengths[rows] + 1) * (end == C_TERM)
    written = written.adding(rows, place, np.zeros(len(rows), np.int64), [mark])
    if end == N_TERM and abs(others.get("K", np.nan) - shift) < TOLERANCE:
        return written, ""
    return written, (
        f"by CalcMass, {len(rows)} peptides have a modification of {mark} Da on one of their"
        f" ends, which the pin does not spell. A mass cannot tell which end: it was put on the"
        f" {end}inus. The search's pepXML or mzIdentML would state the site."
    )
