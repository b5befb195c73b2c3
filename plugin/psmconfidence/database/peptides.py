"""The distinct peptides of a database, to compare it with another."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from psmconfidence.database.enzymes import Enzyme, in_lines
from psmconfidence.table.arrays import Ints, Keys
from psmconfidence.table.texts import Texts, find


@dataclass(frozen=True)
class Peptides:
    """Fully cleaved. I and L count as one residue, as they have one mass."""

    keys: Keys
    sequences: Texts
    protein: Ints  # the first that holds it

    @staticmethod
    def of(sequences: list[str], enzyme: Enzyme, min_length: int, max_length: int) -> Peptides:
        peptides, protein = enzyme.digest(in_lines(sequences))
        kept = (peptides.lengths >= min_length) & (peptides.lengths <= max_length)
        peptides, protein = peptides[kept], protein[kept]
        letters = np.where(peptides.data == ord("I"), np.uint8(ord("L")), peptides.data)
        alike = Texts(letters, peptides.starts, peptides.lengths)
        keys, first = np.unique(alike.keys(), return_index=True)
        return Peptides(keys, peptides[first], protein[first])

    def __len__(self) -> int:
        return len(self.keys)

    def shared_with(self, other: Peptides) -> tuple[Ints, Ints]:
        """The rows here and there of the peptides in both."""
        there = find(self.keys, other.keys)
        return np.flatnonzero(there >= 0), there[there >= 0]
