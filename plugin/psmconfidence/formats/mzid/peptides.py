"""Spell mzIdentML peptides with their modifications, as PEPM[+15.9949]K."""

from dataclasses import dataclass

import numpy as np

from psmconfidence.formats.xml.elements import Elements, Tags
from psmconfidence.table.arrays import Keys
from psmconfidence.table.sequences import with_modifications
from psmconfidence.table.texts import Texts


@dataclass
class Peptides:
    id: Keys
    sequence: Texts


def extract_peptides(tags: Tags) -> Peptides:
    peptides = tags["Peptide"]
    spelt, owner = tags["PeptideSequence"].children_of(peptides)
    plain = Texts.of([""])[np.zeros(len(peptides), np.int64)].replace(owner, spelt.content())
    modifications, owner = tags["Modification"].children_of(peptides)
    if len(modifications):
        location = np.nan_to_num(modifications.view("location").numbers())
        place = location.clip(0, plain.lengths[owner] + 1).astype(np.int64)
        plain = with_modifications(plain, owner, place, _labels(tags, modifications), "-")
    return Peptides(peptides.view("id").keys(), plain.compact())


def _labels(tags: Tags, modifications: Elements) -> Texts:
    """The mass shift, or the modification's name where the file gives no mass."""
    masses = modifications.view("monoisotopicMassDelta").numbers()
    distinct, codes = np.unique(masses, return_inverse=True)
    labels = Texts.of(f"[{mass:+.4f}]" for mass in distinct.tolist())[codes]
    massless = np.flatnonzero(np.isnan(masses))
    if not len(massless):
        return labels
    terms, owner = tags["cvParam"].children_of(modifications[massless])
    names = Texts.of(f"[{name}]" for name in terms.text("name").tolist())
    return labels.replace(massless[owner], names)
