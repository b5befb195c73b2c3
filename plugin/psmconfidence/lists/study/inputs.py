"""Read the FASTA and the design before the work, and add them to the lists after it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from psmconfidence.lists.results import BestHits
from psmconfidence.lists.study.database import Database
from psmconfidence.lists.study.samples import Design, without_design
from psmconfidence.notes import Notes
from psmconfidence.table.psms import Psms


class Study:
    def __init__(self, fasta: Sequence[str], design: str) -> None:
        self._database = Database(fasta) if fasta else None
        self._design = Design(design) if design else None

    def described(self, best: BestHits, runs: int, notes: Notes) -> BestHits:
        """With the entries of its proteins, and the samples of its first `runs` runs."""
        design = self._design
        samples = design.samples(best, runs, notes) if design else without_design(best, runs)
        return replace(self.with_entries(best, (), notes), samples=samples)

    def with_entries(self, best: BestHits, others: Iterable[Psms], notes: Notes) -> BestHits:
        """Its PSM table and the `others` take the descriptions and sequences, for the writers."""
        if not self._database:
            return best
        entries = best.entries or self._database.entries(best, notes)
        for psms in (best.psms, *others):
            own = {name: entries[name] for name in psms.accessions if name in entries}
            psms.descriptions.update({k: v.description for k, v in own.items() if v.description})
            psms.protein_sequences.update({name: entry.sequence for name, entry in own.items()})
        return replace(best, entries=entries)
