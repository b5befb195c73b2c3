"""Where peptides stand in their proteins, as far as a file says."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from psmconfidence.table.arrays import Floats, Keys
from psmconfidence.table.texts import Texts, combine

START, END, BEFORE, AFTER = range(4)


@dataclass(frozen=True)
class Places:
    """One entry for each time that a hit names a protein. It holds for any order of the hits."""

    key: Keys = field(default_factory=lambda: np.zeros(0, np.uint64))
    # Columns: the first and last residue, counted from 1, and the character codes of the
    # residues before and after. NaN where unknown.
    values: Floats = field(default_factory=lambda: np.zeros((0, 4)))

    @staticmethod
    def of(spellings: Texts, accessions: Texts, columns: Sequence[Floats]) -> "Places":
        return Places(combine(spellings.keys(), accessions.keys()), np.column_stack(columns))

    @staticmethod
    def concatenate(parts: Sequence["Places"]) -> "Places":
        keys, values = [part.key for part in parts], [part.values for part in parts]
        return Places(np.concatenate(keys), np.concatenate(values))


def sequences_by_accession(accessions: Texts, sequences: Texts) -> dict[str, str]:
    """Of the proteins that have one."""
    rows = np.flatnonzero(sequences.lengths)
    return dict(zip(accessions[rows].tolist(), sequences[rows].tolist(), strict=True))
