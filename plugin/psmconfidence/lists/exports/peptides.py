"""Peptides for the programs that know modifications only as mass shifts on residues."""

import numpy as np

from psmconfidence.table.peptidoforms.model import Peptidoforms
from psmconfidence.table.peptidoforms.written import with_labels
from psmconfidence.table.sorting import numbered
from psmconfidence.table.texts import Texts


def shifts_on_residues(peptides: Peptidoforms) -> Texts:
    """As M[+58.0055]PEC[+57.0215]K. A residue bears one shift, which includes its terminus's."""
    found, plain = peptides.modifications, peptides.plain
    place = found.place.clip(1, plain.lengths[found.peptide])
    first, site = numbered(plain.starts[found.peptide] + place)
    shifts, shift = np.unique(np.bincount(site, found.mass), return_inverse=True)
    labels = Texts.of(f"[{mass:+.4f}]" for mass in shifts.tolist())[shift]
    return with_labels(plain, found.peptide[first], place[first], labels, "-")
