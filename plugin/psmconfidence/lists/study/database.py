"""Find the proteins of a search in its FASTA files.

A search may have kept a header's first word or only a part of it, and a part can stand in several
headers. So the peptides choose among the entries that a name could mean.
"""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from psmconfidence.errors import UnsuitableDataError
from psmconfidence.formats import fasta_headers as headers
from psmconfidence.formats.fasta import Protein, read_fasta
from psmconfidence.lists.results import BestHits
from psmconfidence.notes import Notes
from psmconfidence.table.arrays import Bools, Ints, distinct, offsets_of
from psmconfidence.table.markers import looks_marked
from psmconfidence.table.run_names import stem
from psmconfidence.table.study import Entry

# Databases of different searches share their contaminants, and so a few of the peptides.
_LEAST_SHARE = 0.2
_OF_CONTAMINANTS = re.compile(
    r"(?i)(?:(?:common|universal)[ _-])?(?:contam(?:inant)?s?|crap)[\d_.-]*"
)
_MOST_NAMED = 3


class Database:
    def __init__(self, paths: Sequence[str]) -> None:
        self._files = ", ".join(paths)
        self._by_word: dict[str, list[Protein]] = defaultdict(list)
        self._by_part: dict[str, list[Protein]] = defaultdict(list)
        self._contaminants: set[str] = set()
        for path in paths:
            proteins = read_fasta(path)
            if _OF_CONTAMINANTS.fullmatch(stem(path)):
                self._contaminants |= {protein.accession for protein in proteins}
            for protein in proteins:
                self._by_word[protein.accession].append(protein)

    def entries(self, best: BestHits, notes: Notes) -> dict[str, Entry]:
        """By the accessions of the search."""
        psms, names = best.psms, best.psms.accessions
        size = max(len(psms.peptidoforms), 1)
        pairs = distinct(psms.link_protein.astype(np.int64) * size + psms.peptide[psms.link_hit])
        protein, peptide = np.divmod(pairs, size)
        ends = offsets_of(np.bincount(protein, minlength=len(names))).tolist()
        plain = np.array([p.replace("I", "L") for p in psms.peptidoforms.plain.tolist()], object)
        is_decoy, fits, found = _decoy_proteins(best), np.zeros(len(pairs), bool), {}
        for number, name in enumerate(names):
            own = slice(ends[number], ends[number + 1])
            entry, fits[own] = self._choose(name, plain[peptide[own]].tolist(), is_decoy[number])
            if entry:
                found[name] = self._described(entry)
        self._require_the_search(best, np.bincount(peptide[fits], minlength=size) > 0)
        wanted = _named_by(best, ~best.is_decoy) & ~is_decoy
        is_found = np.array([name in found for name in names], bool)
        holds_one = np.bincount(protein[fits], minlength=len(names)) > 0
        for faulty, what, effect in (
            (~is_found, "lacks", "They get no length, coverage or positions."),
            (is_found & ~holds_one, "has other sequences for", "Is it another release?"),
        ):
            if len(rows := np.flatnonzero(wanted & faulty)):
                notes.warn(
                    f"{self._files}: {what} {len(rows)} of the {wanted.sum()} target proteins that"
                    f" the best hits name, such as {_some(names, rows)}. {effect}"
                    + "."
                    * effect[-1].isalpha()
                )
        return found

    def _choose(
        self, name: str, peptides: list[str], is_decoy: bool
    ) -> tuple[Protein | None, list[bool]]:
        """The entry that holds most of the peptides, and which it holds."""
        word = next(iter(name.split()), name)
        exact = self._by_word.get(word, [])
        # Without its marker, a decoy's name is its target's.
        candidates = exact or ([] if is_decoy else self._by_parts(word))
        chosen, held = None, [False] * len(peptides)
        for candidate in candidates:
            sequence = candidate.sequence.replace("I", "L")
            if sum(holds := [peptide in sequence for peptide in peptides]) > sum(held):
                chosen, held = candidate, holds
        return chosen or (exact[0] if exact and not is_decoy else None), held

    def _by_parts(self, word: str) -> list[Protein]:
        if not self._by_part:
            for accession, proteins in self._by_word.items():
                for part in headers.short_names(accession):
                    self._by_part[part] += proteins
        parts = (self._by_part.get(part, []) for part in (word, *headers.short_names(word)))
        candidates = next(filter(None, parts), [])
        return [protein for protein in candidates if not looks_marked(protein.accession)]

    def _described(self, protein: Protein) -> Entry:
        text = headers.plain_text(protein.description)
        return Entry(
            headers.readable_description(text),
            protein.sequence,
            headers.gene_of(protein.accession, text),
            protein.accession in self._contaminants
            or headers.is_contaminant(protein.accession, text),
        )

    def _require_the_search(self, best: BestHits, is_held: Bools) -> None:
        """The accepted peptides may vouch alone, as the others fall on any entrapment too."""
        targets, accepted = (distinct(best.peptide[rows]) for rows in (~best.is_decoy, best.passes))
        shares = [is_held[peptides].mean() for peptides in (targets, accepted) if len(peptides)]
        if shares and max(shares) < _LEAST_SHARE:
            named = np.flatnonzero(
                _named_by(best, best.passes if len(accepted) else ~best.is_decoy)
            )
            raise UnsuitableDataError(
                f"{self._files}: is not the database of {best.psms.files}. Only"
                f" {is_held[targets].sum()} of the {len(targets)} target peptides stand in the"
                f" proteins that the search names ({_some(best.psms.accessions, named) or 'none'})."
                " Give -in_fasta all files that were searched."
            )


def _named_by(best: BestHits, chosen: Bools) -> Bools:
    """The proteins of some of the best hits."""
    psms, is_chosen = best.psms, np.zeros(len(best.psms), bool)
    is_chosen[best.row[chosen]] = True
    return (
        np.bincount(psms.link_protein[is_chosen[psms.link_hit]], minlength=len(psms.accessions)) > 0
    )


def _decoy_proteins(best: BestHits) -> Bools:
    names = best.psms.accessions
    if best.proteins:
        values = best.proteins.covering(names)
        return values.is_decoy[values.rows_of(names)]
    return _named_by(best, best.is_decoy) | np.array(list(map(looks_marked, names)), bool)


def _some(names: Sequence[str], rows: Ints) -> str:
    return ", ".join(names[row] for row in rows[:_MOST_NAMED].tolist())
