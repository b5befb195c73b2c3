"""Spell mzIdentML peptides with their modifications, as PEPM[+15.9949]K."""

import re
from dataclasses import dataclass

import numpy as np

from psmconfidence.formats.idxml.records import SPELLING
from psmconfidence.formats.xml.elements import Elements, Tags
from psmconfidence.table.arrays import Ints, Keys
from psmconfidence.table.peptidoforms.written import with_labels
from psmconfidence.table.texts import Texts

_UNIMOD = re.compile("UNIMOD:([0-9]{1,9})")


@dataclass
class Peptides:
    id: Keys
    sequence: Texts
    unimod_numbers: Ints  # of the entries that the modifications name
    unplaced: Keys  # the peptides with a modification that has no location


def extract_peptides(tags: Tags) -> Peptides:
    peptides = tags["Peptide"]
    spelt, owner = tags["PeptideSequence"].children_of(peptides)
    plain = Texts.of([""])[np.zeros(len(peptides), np.int64)].replace(owner, spelt.content())
    plain = plain.compact()
    modifications, owner = tags["Modification"].children_of(peptides)
    ids, location = peptides.view("id").keys(), modifications.view("location").numbers()
    numbers = []
    if len(modifications):
        accessions, _ = tags["cvParam"].children_of(modifications)[0].view("accession").distinct()
        numbers = [int(found[1]) for found in map(_UNIMOD.fullmatch, accessions) if found]
        place = np.nan_to_num(location).clip(0, plain.lengths[owner] + 1).astype(np.int64)
        plain = with_labels(plain, owner, place, _labels(tags, modifications), "-")
    params, parent = tags["userParam"].children_of(peptides)
    if (kept := params.view("name").keys() == Texts.of([SPELLING]).keys()).any():
        plain = plain.replace(parent[kept], params[kept].text("value"))
    return Peptides(ids, plain, np.array(numbers, np.int64), ids[owner[np.isnan(location)]])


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
