"""Say which peptides we cannot read, and which disagree with the masses that their file states."""

import numpy as np

from psmconfidence.table.arrays import Floats, Ints
from psmconfidence.table.peptidoforms.chemistry import (
    AVERAGE_BY_CODE,
    AVERAGE_WATER,
    BY_CODE,
    WATER,
)
from psmconfidence.table.peptidoforms.marks import is_shift, tolerance_of
from psmconfidence.table.peptidoforms.model import Peptidoforms, sum_by_peptide
from psmconfidence.table.texts import Texts

# Engines round their shifts, and some calculate in single precision.
TOLERANCE = 0.03
# Their tables of average masses differ by this share, and shifts may be of either kind.
_AVERAGE_TOLERANCE = 4e-4
_SHOWN = 3


def unread_warnings(peptides: Peptidoforms, peptide: Ints) -> list[str]:
    """`peptide` has one entry a hit."""
    opaque = peptides.is_opaque & (peptides.spelling.lengths > 0)
    unknown = ~peptides.is_opaque & ~peptides.is_understood
    causes = (
        (opaque, "are spelt in a way that cannot be read", "residues"),
        (unknown, "have a modification of unknown mass", "masses"),
    )
    return [
        f"The peptides of {rows[peptide].sum()} hits {cause}, such as"
        f" '{peptides.spelling.item(rows.argmax())[:80]}'. They get their q-values, but no"
        f" peptidoform and nothing else that needs their {needed}. In a converted file or an"
        " mzTab, their peptides are incomplete."
        for rows, cause, needed in causes
        if rows.any()
    ]


def mass_warnings(path: str, peptides: Peptidoforms, peptide: Ints, stated: Floats) -> list[str]:
    """`stated` has the calculated neutral mass of each hit, monoisotopic or average, or NaN."""
    own = peptides.masses()[peptide]
    lacking = np.where((stated > 0) & (stated < 1e6), stated, np.nan) - own
    slack = TOLERANCE + _rounding(peptides)[peptide]
    is_off = np.abs(lacking) > slack
    if is_off.any():
        as_average = lacking - average_excess(peptides.plain)[peptide]
        is_off_average = np.abs(as_average) > slack + _AVERAGE_TOLERANCE * own
        if 2 * is_off_average.sum() < is_off.sum() > np.isfinite(lacking).sum() / 2:
            lacking, is_off = as_average, is_off_average
    if not is_off.any():
        return []
    steps, code, counts = np.unique(
        lacking[is_off].round(2), return_inverse=True, return_counts=True
    )
    means = np.bincount(code, lacking[is_off]) / counts
    shown = np.argsort(-counts, kind="stable")[:_SHOWN]
    amounts = ", ".join(f"{counts[at]} by {means[at]:+.3f} Da" for at in shown)
    example = peptides.spelling.item(peptide[is_off][code == shown[0]].min())
    return [
        f"{path}: for {is_off.sum()} of {np.isfinite(lacking).sum()} hits, the mass that the file"
        f" states differs from that of the peptide as it is spelt: {amounts}"
        f"{' and others' * (len(steps) > _SHOWN)}. One is '{example[:80]}'. The file may"
        " leave out a modification, so do not rely on these peptidoforms."
    ]


def average_excess(plain: Texts) -> Floats:
    """How far the average mass of the residues lies above the monoisotopic one."""
    letters = plain.data[: plain.lengths.sum()]
    return sum_by_peptide(plain, (AVERAGE_BY_CODE - BY_CODE)[letters]) + AVERAGE_WATER - WATER


def _rounding(peptides: Peptidoforms) -> Floats:
    """What a peptide's shifts may lack because they were written with few digits."""
    found = peptides.modifications
    each = [tolerance_of(kind.text) if is_shift(kind.text) else 0 for kind in found.kinds]
    return np.bincount(found.peptide, np.array(each, float)[found.kind], len(peptides)).astype(
        float
    )
