"""Spell mzIdentML peptides with their modifications, as PEPM[+15.9949]K."""

from dataclasses import dataclass

import numpy as np

from psmconfidence.formats.xml.elements import Elements, Tags
from psmconfidence.table.arrays import Ints, Keys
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
        plain = _with_insertions(plain, owner, place, _labels(tags, modifications))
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


def _with_insertions(plain: Texts, owner: Ints, place: Ints, labels: Texts) -> Texts:
    """Location 0 is the N-terminus, [mod]-PEP, and length + 1 the C-terminus, PEP-[mod]."""
    order = np.lexsort((labels.keys(), place, owner))
    owner, place, labels = owner[order], place[order], labels[order]
    cut = np.minimum(place, plain.lengths[owner])
    follows = np.append(False, owner[1:] == owner[:-1])
    previous = np.where(follows, np.roll(cut, 1), 0)
    last_cut = np.zeros(len(plain), np.int64)
    last_cut[owner] = cut
    dash = Texts.of(["", "-"])
    pieces = Texts.concatenate(
        [
            Texts(plain.data, plain.starts[owner] + previous, cut - previous),
            dash[(place > cut).astype(np.int64)],
            labels,
            dash[(place == 0).astype(np.int64)],
            Texts(plain.data, plain.starts + last_cut, plain.lengths - last_cut),
        ]
    )
    count = len(owner)
    peptide = np.concatenate([np.tile(owner, 4), np.arange(len(plain))])
    step = np.concatenate([np.tile(np.arange(count), 4), np.full(len(plain), count)])
    return pieces[np.lexsort((step, peptide))].joined(np.bincount(peptide))
