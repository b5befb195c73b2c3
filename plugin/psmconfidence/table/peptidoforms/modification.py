"""What the marks on one site amount to: a mass, and a Unimod entry if one fits without doubt."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from psmconfidence.table.peptidoforms.chemistry import C_TERM, N_TERM
from psmconfidence.table.peptidoforms.marks import entries_near, is_shift, meaning, tolerance_of
from psmconfidence.table.peptidoforms.unimod import Entry, Site

# Shifts are the same within steps of 0.01 Da. The steps lie where no rounded number does.
_STEPS_PER_DALTON, _STEP_OFFSET = 100, 0.525


@dataclass(frozen=True)
class Modification:
    site: str  # a residue, N_TERM or C_TERM
    mass: float  # the monoisotopic shift; NaN for an unknown name or symbol
    entry: Entry | None
    text: str  # the file's shift or name; the sum, if the site has several
    identity: str  # equal for what no search tells apart, however it was spelt

    @property
    def name(self) -> str:
        """Unimod's, else the shift, else the file's word."""
        if self.entry:
            return self.entry.name
        return self.text if np.isnan(self.mass) else f"{self.mass:+.4f}"

    @property
    def accession(self) -> str | None:
        """As mzTab wants it."""
        if self.entry:
            return self.entry.accession
        return None if np.isnan(self.mass) else f"CHEMMOD:{self.mass:+.4f}"


def modification(site: Site, marks: Sequence[str], stated: Collection[int]) -> Modification:
    """`stated` has the numbers of the entries that the files name, which settle a doubt."""
    mass = sum(meaning(mark)[0] for mark in marks)
    if np.isnan(mass):
        return Modification(site.name, mass, None, " ".join(marks), " ".join(marks))
    text = marks[0] if len(marks) == 1 else f"{mass:+.4f}"
    entry = meaning(marks[0])[1] if len(marks) == 1 else None
    fitting = [entry] if entry else _fitting(site, marks, stated)
    if len(fitting) == 1:
        entry = fitting[0]
    if len({one.mass for one in fitting}) == 1:
        mass = fitting[0].mass
    step = np.floor((fitting[0].mass if fitting else mass) * _STEPS_PER_DALTON + _STEP_OFFSET)
    return Modification(site.name, mass, entry, text, f"{step:.0f}")


def _fitting(site: Site, marks: Sequence[str], stated: Collection[int] = ()) -> list[Entry]:
    tolerance = max(tolerance_of(mark if is_shift(mark) else "0.0001") for mark in marks)
    near = entries_near(sum(meaning(mark)[0] for mark in marks), tolerance, site)
    named = [entry for entry in near if entry.number in stated]
    return named or [entry for entry in near if entry.is_common(site)] or near


def belongs_on(mark: str, written_on: Site, neighbour: Site) -> bool:
    """Whether a mark should move between a terminus and the residue there.

    Engines disagree on which of the two bears pyroglutamate or an acetyl. We follow Unimod.
    """
    mass, entry = meaning(mark)
    if np.isnan(mass):
        return False
    here, there = (
        [entry] * entry.fits(site) if entry else _fitting(site, [mark])
        for site in (written_on, neighbour)
    )
    if written_on.name in (N_TERM, C_TERM):
        return not here and any((neighbour.name, written_on.name) in one.rules for one in there)
    return not here and any(entry or one.is_common(neighbour) for one in there)
