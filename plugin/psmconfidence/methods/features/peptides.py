"""Take modified sequences apart, in the spellings of idXML and of our mzIdentML reader."""

import re
from dataclasses import dataclass
from functools import cache

import numpy as np

from psmconfidence.table.arrays import Floats, Ints, Keys, offsets_of
from psmconfidence.table.psms import Psms, residues
from psmconfidence.table.texts import Texts, combine

_BATCH = 50_000
_EXACT_SHIFT = re.compile(r"\[([+-]\d+\.\d{2,})\]")
# A modification on more of a residue's occurrences than this was searched as a fixed one.
_FIXED_SHARE = 0.98


@dataclass(frozen=True)
class Modifications:
    """One entry for each modification of each peptide."""

    peptide: Ints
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

    def variable_modifications(self) -> Floats:
        found = self.modifications
        occurrences = np.bincount(self.letters, minlength=256)
        occurrences[[ord("n"), ord("c")]] = len(self.plain)
        sites = occurrences[[ord(site) for site, _ in found.kinds]]
        is_variable = np.bincount(found.kind, minlength=len(sites)) < _FIXED_SHARE * sites
        return np.bincount(found.peptide, is_variable[found.kind], len(self.plain)).astype(float)

    def masses(self) -> Floats:
        """Neutral and monoisotopic; NaN with an unknown residue or modification."""
        found, count, letters = self.modifications, len(self.plain), self.letters
        residue = np.zeros(256)
        for code in np.flatnonzero(np.bincount(letters)):
            residue[code] = _residue_mass(chr(code))
        shift = np.array([_shift(*kind) for kind in found.kinds])
        water = _weight("G") - _residue_mass("G")
        mass = np.bincount(self.owner, residue[letters], count) + water
        mass += np.bincount(found.peptide, shift[found.kind], count)
        return np.where(self.plain.lengths > 0, mass, np.nan)


def _modifications(sequences: Texts) -> Modifications:
    parts = [
        _brackets(sequences[first : first + _BATCH].compact(), first)
        for first in range(0, max(len(sequences), 1), _BATCH)
    ]
    peptide, site = (np.concatenate([part[column] for part in parts]) for column in (0, 1))
    texts = Texts.concatenate([part[2] for part in parts])
    _, first, kind = np.unique(combine(texts.keys(), site), return_index=True, return_inverse=True)
    kinds = list(zip(map(chr, site[first].tolist()), texts[first].tolist(), strict=True))
    return Modifications(peptide, kind, kinds)


def _brackets(sequences: Texts, first: int) -> tuple[Ints, Ints, Texts]:
    """The peptide, site and text of each outermost pair of brackets."""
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
    return owner[starts] + first, site, Texts(sequences.data, starts, ends - starts).compact()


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
