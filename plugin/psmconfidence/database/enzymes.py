"""Cleavage rules from pyopenms, applied to a whole database at once."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass, replace

import numpy as np

from psmconfidence.errors import BadParameterError
from psmconfidence.table.arrays import Ints
from psmconfidence.table.texts import Texts

_WITHOUT_SITES = ("no cleavage", "unspecific cleavage")
_PROLINE_RULE = "(?!P)"


@dataclass(frozen=True)
class Enzyme:
    name: str
    pattern: str  # matches between two residues

    @staticmethod
    def named(name: str) -> Enzyme:
        import pyopenms

        database = pyopenms.ProteaseDB()
        names: list[str] = []
        database.getAllNames(names)
        # Before pyopenms 3.6, names and synonyms are bytes.
        usable = {*map(os.fsdecode, names)} - {*_WITHOUT_SITES}
        known = [database.getEnzyme(entry) for entry in sorted(usable)]
        by_name = {os.fsdecode(text).lower(): e for e in known for text in e.getSynonyms()}
        by_name |= {entry.getName().lower(): entry for entry in known}
        if (found := by_name.get(name.lower())) is None:
            raise BadParameterError(
                f"invalid value '{name[:100]}' for -enzyme: choose one of"
                f" {', '.join(entry.getName() for entry in known)}. For an unspecific search,"
                " keep the default and use -design REV."
            )
        return Enzyme(found.getName(), found.getRegEx())

    def without_proline_rule(self) -> Enzyme:
        return replace(self, pattern=self.pattern.replace(_PROLINE_RULE, ""))

    @property
    def recognised(self) -> range:
        """Where the residues that it needs stand, counted from the one after the cut."""

        def width(opening: str) -> int:
            inside = re.search(re.escape(opening) + r"(.*?)\)", self.pattern)
            return len(re.findall(r"\[.*?\]|[A-Z]", inside[1])) if inside else 0

        return range(-width("(?<="), width("(?="))

    def cuts(self, lines: Texts) -> Ints:
        """The position after each cut. The rows must stand apart, as `in_lines` leaves them."""
        found = re.finditer(self.pattern.encode(), lines.data.tobytes())
        return np.fromiter(map(re.Match.start, found), np.int64)

    def digest(self, lines: Texts) -> tuple[Texts, Ints]:
        """The fully cleaved peptides, and the row that each came from."""
        ends = lines.starts + lines.lengths
        bounds = np.unique(np.concatenate([self.cuts(lines), lines.starts, ends]))
        inside = ~np.isin(bounds[:-1], ends)
        starts = bounds[:-1][inside]
        peptides = Texts(lines.data, starts, np.diff(bounds)[inside])
        return peptides, np.searchsorted(lines.starts, starts, "right") - 1


def in_lines(sequences: list[str]) -> Texts:
    """A line break after each sequence keeps a pattern from matching across two."""
    packed = Texts.of(sequence + "\n" for sequence in sequences)
    return Texts(packed.data, packed.starts, packed.lengths - 1)
