"""The SequenceCollection: proteins, peptides, and the evidence that joins them."""

from collections.abc import Iterator
from functools import reduce

import numpy as np
import pyarrow as pa

from psmconfidence.formats.idxml.records import SPELLING
from psmconfidence.formats.mzid.terms import user_opening
from psmconfidence.formats.mzid.writer import text
from psmconfidence.formats.mzid.writer.protocols import modification_param
from psmconfidence.formats.mzid.writer.text import content, escaped, joined, numbers, where, whole
from psmconfidence.formats.psi.positions import positions
from psmconfidence.table.arrays import Ints, offsets_of, ranges
from psmconfidence.table.peptidoforms.chemistry import C_TERM, N_TERM
from psmconfidence.table.peptidoforms.model import Peptidoforms
from psmconfidence.table.peptidoforms.modification import Modification
from psmconfidence.table.places import AFTER, BEFORE, END, START
from psmconfidence.table.psms import DECOY, TARGET, UNLABELLED, Psms
from psmconfidence.table.sorting import numbered
from psmconfidence.table.texts import Texts, combine

_DESCRIPTION = ("MS:1001088", "protein description")
_ENDINGS = {UNLABELLED: "/>", TARGET: ' isDecoy="false"/>', DECOY: ' isDecoy="true"/>'}
_SPELT = "\n\t\t\t" + user_opening(SPELLING, "text")


class Sequences:
    def __init__(self, psms: Psms, database: Ints, protein_label: Ints) -> None:
        """`database` has one entry a run."""
        self._psms, self._accessions = psms, psms.accessions
        found = positions(psms, psms.link_hit, psms.link_protein)
        hit, protein = psms.link_hit[found.pair], psms.link_protein[found.pair]
        label = protein_label[protein]
        names_decoy = np.bincount(hit, label == DECOY, len(psms)) > 0
        label[((psms.label == DECOY) & ~names_decoy)[hit]] = DECOY

        searched = database[psms.run[hit]].astype(np.int64) * len(self._accessions) + protein
        self._proteins, sequence = np.unique(searched, return_inverse=True)
        start = np.nan_to_num(found.values[:, START]).astype(np.int64)
        parts = (psms.peptide[hit], label, start)
        key = reduce(combine, parts, sequence.astype(np.uint64))
        first, evidence = numbered(key)
        self._sequence, self._peptide = sequence[first], psms.peptide[hit[first]]
        self._label, self._place = label[first], found.values[first]
        self._evidence, self._counts = evidence, np.bincount(hit, minlength=len(psms))
        self._starts = offsets_of(self._counts)

    def references(self, rows: Ints) -> pa.Array:
        """Those of each of these hits."""
        evidence = numbers(self._evidence[ranges(self._starts[rows], self._counts[rows])])
        tags = whole('\n\t\t\t\t\t\t<PeptideEvidenceRef peptideEvidence_ref="PE_', evidence, '"/>')
        return text.gathered(tags, self._counts[rows])

    def collection(self) -> Iterator[bytes]:
        yield b"\n\t<SequenceCollection>"
        for spell, count in (
            (self._protein_text, len(self._proteins)),
            (self._peptide_text, len(self._psms.peptidoforms)),
            (self._evidence_text, len(self._sequence)),
        ):
            for start in range(0, count, text.BATCH):
                yield content(spell(np.arange(start, min(start + text.BATCH, count))))
        yield b"\n\t</SequenceCollection>"

    def _protein_text(self, rows: Ints) -> pa.Array:
        database, protein = np.divmod(self._proteins[rows], len(self._accessions))
        names = [self._accessions[number] for number in protein.tolist()]
        known = (self._psms.protein_sequences.get(name, "").upper().rstrip("*") for name in names)
        residues = Texts.of(one * (one.isascii() and one.isalpha()) for one in known)
        descriptions = escaped(Texts.of(self._psms.descriptions.get(name, "") for name in names))
        return joined(
            *('\n\t\t<DBSequence id="DBS_', numbers(rows), '" accession="'),
            *(escaped(Texts.of(names)), '" searchDatabase_ref="SDB_', numbers(database), '"'),
            where(residues.lengths > 0, whole(' length="', numbers(residues.lengths), '"')),
            ">",
            whole("\n\t\t\t<Seq>", escaped(residues), "</Seq>"),
            whole(f'\n\t\t\t{text.term_start(_DESCRIPTION)} value="', descriptions, '"/>'),
            "\n\t\t</DBSequence>",
        )

    def _peptide_text(self, rows: Ints) -> pa.Array:
        peptides = self._psms.peptidoforms[rows]
        found = peptides.modifications
        endings = text.listed(map(_modification_ending, found.kinds)).take(found.kind)
        tags = whole('\n\t\t\t<Modification location="', numbers(_locations(peptides)), endings)
        return joined(
            *('\n\t\t<Peptide id="PEP_', numbers(rows), '">\n\t\t\t<PeptideSequence>'),
            *(escaped(peptides.plain).fill_null("X"), "</PeptideSequence>"),
            text.gathered(tags, np.bincount(found.peptide, minlength=len(rows))),
            where(~peptides.is_understood, whole(_SPELT, escaped(peptides.spelling), '"/>')),
            "\n\t\t</Peptide>",
        )

    def _evidence_text(self, rows: Ints) -> pa.Array:
        place = self._place[rows]
        return joined(
            *('\n\t\t<PeptideEvidence id="PE_', numbers(rows)),
            *('" peptide_ref="PEP_', numbers(self._peptide[rows])),
            *('" dBSequence_ref="DBS_', numbers(self._sequence[rows]), '"'),
            whole(' start="', text.whole_numbers(place[:, START]), '"'),
            whole(' end="', text.whole_numbers(place[:, END]), '"'),
            whole(' pre="', text.letters(place[:, BEFORE]), '"'),
            whole(' post="', text.letters(place[:, AFTER]), '"'),
            text.listed(_ENDINGS.values()).take(self._label[rows] - UNLABELLED),
        )


def _modification_ending(kind: Modification) -> str:
    """What follows its location."""
    residues = f' residues="{kind.site}"' * (len(kind.site) == 1)
    if np.isnan(kind.mass):
        mass, param = "", modification_param(None, kind.text)
    else:
        # Without a sign, OpenMS takes an unknown shift for the mass of the whole residue.
        sign = "+" * (kind.mass > 0 and not kind.entry and kind.site != N_TERM)
        mass = f' monoisotopicMassDelta="{sign}{round(kind.mass, 6)}"'
        param = modification_param(kind.entry)
    return f'"{residues}{mass}>\n\t\t\t\t{param}\n\t\t\t</Modification>'


def _locations(peptides: Peptidoforms) -> Ints:
    """What a residue bears only at an end, like pyroglutamate, counts as that end's."""
    found = peptides.modifications
    place, length = found.place, peptides.plain.lengths[found.peptide]
    rules = [(kind.site, kind.entry.rules if kind.entry else ()) for kind in found.kinds]
    for end, own, terminus in ((N_TERM, 1, 0), (C_TERM, length, length + 1)):
        moves = [(site, end) in allowed and (site, "") not in allowed for site, allowed in rules]
        place = np.where(np.array(moves, bool)[found.kind] & (place == own), terminus, place)
    return place
