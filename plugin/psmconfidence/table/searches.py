"""What a file says of the search that gave its hits. What it does not say is None or empty."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from psmconfidence.table.peptidoforms.chemistry import C_TERM, N_TERM
from psmconfidence.table.peptidoforms.modification import Modification, modification
from psmconfidence.table.peptidoforms.unimod import Entry, Site

MassType = Literal["monoisotopic", "average", ""]
# How many ends of a peptide the enzyme had to explain: both, one or none.
Specificity = Literal["full", "semi", "none", ""]


@dataclass(frozen=True)
class Tolerance:
    """How far the search looked below a mass, and how far above."""

    minus: float
    plus: float
    unit: Literal["ppm", "Da"]

    @property
    def widest(self) -> float:
        return max(self.minus, self.plus)

    def __str__(self) -> str:
        if self.minus == self.plus:
            return f"{self.plus:g} {self.unit}"
        return f"{-self.minus or 0:+g} to {self.plus:+g} {self.unit}"


@dataclass(frozen=True)
class SearchedModification:
    is_fixed: bool
    residue: str  # empty for a terminus whatever its residue
    end: str = ""  # N_TERM or C_TERM, if it was allowed only there
    of_protein: bool = False  # `end` is the protein's
    # The file gives one of these, or both.
    name: str = ""
    shift: str = ""  # signed, with the digits that the file has

    @property
    def position(self) -> str:
        """In Unimod's words."""
        return f"{'Protein' if self.of_protein else 'Any'} {self.end}" if self.end else "Anywhere"

    @property
    def entry(self) -> Entry | None:
        """Unimod's, if it lists exactly this site and position. OpenMS refuses any other."""
        entry = self.kind.entry
        is_listed = entry and (self.residue or self.end, self.position) in entry.positions
        return entry if is_listed else None

    @property
    def kind(self) -> Modification:
        """Its mass and Unimod entry. They are looked up only when asked for, which takes time."""
        site = Site(self.residue or self.end, self.end == N_TERM, self.end == C_TERM)
        named = modification(site, [self.name or self.shift], ())
        return (
            modification(site, [self.shift], ()) if np.isnan(named.mass) and self.shift else named
        )

    def __str__(self) -> str:
        """As OpenMS has it: Oxidation (M), Acetyl (Protein N-term), Gln->pyro-Glu (N-term Q)."""
        site = filter(None, ("Protein" * self.of_protein, self.end, self.residue))
        return f"{self.kind.name} ({' '.join(site)})"


@dataclass(frozen=True)
class Search:
    """The engine's name is `Run.engine`."""

    engine_version: str = ""
    database: str = ""  # its path
    database_version: str = ""
    enzyme: str = ""  # OpenMS's name if it has one, else the file's
    specificity: Specificity = ""
    missed_cleavages: int | None = None
    precursor_tolerance: Tolerance | None = None
    fragment_tolerance: Tolerance | None = None
    precursor_mass_type: MassType = ""
    fragment_mass_type: MassType = ""
    modifications: tuple[SearchedModification, ...] = ()
    # The file's other words on the search, which a conversion passes on.
    parameters: Mapping[str, str] = field(default_factory=dict, compare=False, repr=False)
