"""Take modified sequences apart, in the spellings of idXML and of our mzIdentML reader."""

import re
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from psmconfidence.table.arrays import Floats, Ints, Keys, offsets_of
from psmconfidence.table.psms import Psms, residues
from psmconfidence.table.texts import Texts, combine, mix

_BATCH = 50_000
_EXACT_SHIFT = re.compile(r"\[([+-]\d+\.\d{2,})\]")
# A modification on more of a residue's occurrences than this was searched as a fixed one.
_FIXED_SHARE = 0.98


@dataclass(frozen=True)
class Modifications:
    """One entry for each modification of each peptide."""

    peptide: Ints
    place: Ints  # of its residue, from 0; the first or last one for a terminus
    kind: Ints
    kinds: list[tuple[str, str]]  # the residue, or n or c for a terminus; the bracketed text


@dataclass(frozen=True)
class Peptides:
    """One entry for each distinct modified sequence, numbered as in Psms.peptide."""

    plain: Texts  # end to end in its buffer
    modifications: Modifications

    @staticmethod
    def of(psms: Psms) -> "Peptides":
        example = np.empty(psms.peptide.max(initial=-1) + 1, np.int64)
        example[psms.peptide] = np.arange(len(psms))
        sequences = psms.sequence[example]
        return Peptides(residues(sequences).compact(), _modifications(sequences))

    @property
    def letters(self) -> Ints:
        return self.plain.data[: self.plain.lengths.sum()].astype(np.int16)

    @property
    def owner(self) -> Ints:
        """The peptide of each of the letters."""
        return np.repeat(np.arange(len(self.plain), dtype=np.int32), self.plain.lengths)

    def family_keys(self) -> Keys:
        """Equal for peptides that differ only in modifications, or in I against L."""
        data = np.where(self.plain.data == ord("I"), ord("L"), self.plain.data).astype(np.uint8)
        return Texts(data, self.plain.starts, self.plain.lengths).keys()

    def composition_keys(self) -> Keys:
        """Equal also for peptides whose residues differ in their order."""
        keys = mix(np.arange(256, dtype=np.uint64))
        keys[ord("I")] = keys[ord("L")]
        running = np.append(np.uint64(0), np.cumsum(keys[self.letters]))
        return mix(np.diff(running[offsets_of(self.plain.lengths)]))

    def variable_modifications(self) -> Floats:
        found = self.modifications
        occurrences = np.bincount(self.letters, minlength=256)
        occurrences[[ord("n"), ord("c")]] = len(self.plain)
        sites = occurrences[[ord(site) for site, _ in found.kinds]]
        is_variable = np.bincount(found.kind, minlength=len(sites)) < _FIXED_SHARE * sites
        return np.bincount(found.peptide, is_variable[found.kind], len(self.plain)).astype(float)

    def masses(self) -> Floats:
        """Neutral and monoisotopic; NaN with an unknown residue or modification."""
        return self._masses

    @cached_property
    def _masses(self) -> Floats:
        mass = np.bincount(self.owner, self.residue_masses, len(self.plain)) + water()
        return np.where(self.plain.lengths > 0, mass, np.nan)

    @cached_property
    def residue_masses(self) -> Floats:
        """Of each of the letters, with its modifications."""
        found, letters = self.modifications, self.letters
        residue = np.zeros(256)
        for code in np.flatnonzero(np.bincount(letters)):
            residue[code] = _residue_mass(chr(code))
        shift = np.array([_shift(*kind) for kind in found.kinds])
        masses, placed = residue[letters], found.place < self.plain.lengths[found.peptide]
        places = self.plain.starts[found.peptide] + found.place
        np.add.at(masses, places[placed], shift[found.kind[placed]])
        return masses


def water() -> float:
    return _weight("G") - _residue_mass("G")


def _modifications(sequences: Texts) -> Modifications:
    parts = [
        _brackets(sequences[first : first + _BATCH].compact(), first)
        for first in range(0, max(len(sequences), 1), _BATCH)
    ]
    peptide, place, site = (np.concatenate([part[at] for part in parts]) for at in (0, 1, 2))
    texts = Texts.concatenate([part[3] for part in parts])
    _, first, kind = np.unique(combine(texts.keys(), site), return_index=True, return_inverse=True)
    kinds = list(zip(map(chr, site[first].tolist()), texts[first].tolist(), strict=True))
    return Modifications(peptide, place, kind, kinds)


def _brackets(sequences: Texts, first: int) -> tuple[Ints, Ints, Ints, Texts]:
    """The peptide, place, site and text of each outermost pair of brackets."""
    data = sequences.data[: sequences.lengths.sum()]
    owner = np.repeat(np.arange(len(sequences)), sequences.lengths)
    opens, closes = np.isin(data, list(b"([")), np.isin(data, list(b")]"))
    running = offsets_of(opens.astype(np.int8) - closes)
    depth = running[1:] - running[sequences.starts][owner]
    starts = np.flatnonzero(opens & (depth == 1))
    ends = np.append(np.flatnonzero(closes & (depth == 0)), len(data))
    peptide_start = sequences.starts[owner[starts]]
    peptide_end = peptide_start + sequences.lengths[owner[starts]]
    ends = np.minimum(ends[np.searchsorted(ends, starts)] + 1, peptide_end)

    is_residue = (depth == 0) & (data >= ord("A")) & (data <= ord("Z"))
    last_residue = np.maximum.accumulate(np.where(is_residue, np.arange(len(data)), -1))[starts]
    site = np.where(np.isin(data[starts - 1], list(b".-c")), ord("c"), data[last_residue])
    site = np.where(last_residue < peptide_start, ord("n"), site).astype(np.int64)
    residues_before = offsets_of(is_residue)
    place = (residues_before[starts] - residues_before[peptide_start] - 1).clip(min=0)
    texts = Texts(sequences.data, starts, ends - starts).compact()
    return owner[starts] + first, place, site, texts


def _weight(sequence: str) -> float:
    import pyopenms

    try:
        # OpenMS adds the elements in an order that differs between processes.
        return round(pyopenms.AASequence.fromString(sequence).getMonoWeight(), 10)
    except (RuntimeError, ValueError):
        return np.nan


@cache
def _residue_mass(letter: str) -> float:
    # B and Z stand for either of two residues.
    return np.nan if letter in "BZX" else _weight(f"G{letter}G") - _weight("GG")


@cache
def _shift(site: str, text: str) -> float:
    import pyopenms

    if exact := _EXACT_SHIFT.fullmatch(text):
        return float(exact[1])
    name = text[1:-1]
    if not re.fullmatch(r"[+-]?[\d.]+", name):
        # Asking first keeps pyopenms from printing its own complaint.
        if not pyopenms.ModificationsDB().has(name):
            return np.nan
        text = f"({name})"
    # Some modifications exist only on a certain residue at a terminus, so several are tried.
    letters = "GQECMKRSTYDNPAVLIFWH"
    places = {
        "n": [(".", f"{letter}G") for letter in letters],
        "c": [(f"G{letter}.", "") for letter in letters],
    }.get(site, [(site, "G"), (f"G{site}", "")])
    for before, after in places:
        shift = _weight(before + text + after) - _weight((before + after).strip("."))
        if np.isfinite(shift):
            return shift
    return np.nan
