"""The columns that tell what a protein is, and where its peptides stand. I and L have one mass."""

import numpy as np

from psmconfidence.formats.fasta_headers import gene_of, is_contaminant
from psmconfidence.lists.results import BestHits
from psmconfidence.table.arrays import Floats, Ints, distinct


def protein_facts(best: BestHits) -> dict[str, np.ndarray]:
    """Of each group's first member, except that any member makes it a contaminant."""
    entries, described = best.entries, best.psms.descriptions
    first = [names[0] for names in best.members]

    def gene(name: str) -> str | None:
        return (name in entries and entries[name].gene) or gene_of(name, described.get(name, ""))

    def contaminates(name: str) -> bool:
        is_listed = name in entries and entries[name].is_contaminant
        return is_listed or is_contaminant(name, described.get(name, ""))

    lengths = [len(entries[name].sequence) if name in entries else 0 for name in first]
    length = np.where(lengths, lengths, np.nan)
    return {
        "gene": np.array(list(map(gene, first)), object),
        "length": length,
        "coverage": np.round(100 * _covered(best, first) / length, 2),
        "contaminant": np.array([any(map(contaminates, names)) for names in best.members], bool),
    }


def _covered(best: BestHits, names: list[str]) -> Floats:
    """How many residues of each protein lie in an accepted peptide, be that shared or not."""
    psms, covered = best.psms, np.zeros(len(names))
    if not best.entries:
        return covered
    place = {name: row for row, name in enumerate(names) if name in best.entries}
    row = np.array([place.get(name, -1) for name in psms.accessions], np.int64)[psms.link_protein]
    is_accepted = np.zeros(len(psms), bool)
    is_accepted[best.row[best.accepted]] = True
    links, size = is_accepted[psms.link_hit] & (row >= 0), max(len(psms.peptidoforms), 1)
    rows, peptide = np.divmod(
        distinct(row[links] * size + psms.peptide[psms.link_hit[links]]), size
    )
    peptides = psms.peptidoforms.plain[peptide].tolist()
    ends = np.searchsorted(rows, np.arange(len(names) + 1)).tolist()
    for number in distinct(rows).tolist():
        sequence = best.entries[names[number]].sequence.replace("I", "L")
        seen = bytearray(len(sequence))
        for text in {text.replace("I", "L") for text in peptides[ends[number] : ends[number + 1]]}:
            start = -1
            while text and (start := sequence.find(text, start + 1)) >= 0:
                seen[start : start + len(text)] = b"\1" * len(text)
        covered[number] = seen.count(1)
    return covered


def peptide_places(best: BestHits, psm: Ints) -> dict[str, Floats]:
    """The first place in the first member of the PSM's group, or else in its first protein."""
    psms, start = best.psms, np.full(len(psm), np.nan)
    plain = psms.peptidoforms.plain[best.peptide[psm]]
    if best.entries:
        hits = best.row[psm]
        link = np.searchsorted(psms.link_hit, hits).clip(max=len(psms.link_hit) - 1)
        listed = np.where(psms.link_hit[link] == hits, psms.link_protein[link], -1)
        cases = zip(plain.tolist(), best.group[psm].tolist(), listed.tolist(), strict=True)
        for row, (peptide, group, protein) in enumerate(cases):
            name = best.members[group][0] if group >= 0 else psms.accessions[protein]
            if peptide and protein >= 0 and (entry := best.entries.get(name)):
                found = entry.sequence.find(peptide) + 1
                found = (
                    found or entry.sequence.replace("I", "L").find(peptide.replace("I", "L")) + 1
                )
                start[row] = found or np.nan
    return {"start": start, "end": start + plain.lengths - 1}
