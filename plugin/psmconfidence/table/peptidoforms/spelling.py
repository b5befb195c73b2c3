"""Spell peptidoforms for the programs that read our files."""

from collections.abc import Callable

import numpy as np

from psmconfidence.table.arrays import Bools
from psmconfidence.table.peptidoforms.marks import is_shift
from psmconfidence.table.peptidoforms.model import Peptidoforms
from psmconfidence.table.peptidoforms.modification import Modification
from psmconfidence.table.peptidoforms.written import with_labels
from psmconfidence.table.texts import Texts

_FIRST_NEW_ENTRY = 2000  # an older OpenMS may lack this and later ones


def proforma(peptides: Peptidoforms) -> Texts:
    """ProForma 2, as [UNIMOD:1]-PEC[UNIMOD:4]K[+28.0313]; empty for what is not understood."""
    spelt = _spelt(peptides, lambda kind: f"[{kind.entry.accession if kind.entry else kind.name}]")
    return spelt.where(peptides.is_understood)


def for_openms(peptides: Peptidoforms) -> tuple[Texts, Bools]:
    """What every OpenMS loads, as .[+42.0106]PEC(Carbamidomethyl)K; and where that says it all."""
    lost = peptides.has([not _openms_label(kind) for kind in peptides.modifications.kinds])
    return _spelt(peptides, _openms_label, "."), ~lost & ~peptides.is_opaque


def _openms_label(kind: Modification) -> str:
    # OpenMS refuses a shift on a residue of unknown mass, and a name on a site that it lacks.
    if np.isnan(kind.mass) or kind.site in ("B", "Z") or (kind.site == "X" and kind.mass <= 0):
        return ""
    if kind.site == "X":
        return f"[{kind.mass:.4f}]"
    if is_shift(kind.text):
        return f"[{kind.text}]"
    entry = kind.entry
    if entry and entry.number < _FIRST_NEW_ENTRY and (kind.site, "") in entry.common_rules:
        return f"({entry.name})"
    return f"[{kind.mass:+.4f}]"


def _spelt(peptides: Peptidoforms, label: Callable[[Modification], str], mark: str = "-") -> Texts:
    found = peptides.modifications
    labels = Texts.of(map(label, found.kinds))[found.kind]
    kept = labels.lengths > 0
    return with_labels(peptides.plain, found.peptide[kept], found.place[kept], labels[kept], mark)
