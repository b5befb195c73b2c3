"""Respell the peptides of a pin as OpenMS reads them: .[+42.0106]PEPM[+15.9949]K."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from psmconfidence.table.arrays import Floats
from psmconfidence.table.masses import HYDROGEN, RESIDUES
from psmconfidence.table.texts import Texts

SYMBOLS = "*#@^~$%!&"
N_TERM, C_TERM = "n", "c"
_NUMBER = r"[+-]?\d{1,6}(?:\.\d+)?"
_TOKEN = re.compile(
    rf"([A-Z])|[(\[]((?:[^()\[\]]|\([^()]*\))*+)[)\]]|((?=[+-]){_NUMBER}|[{re.escape(SYMBOLS)}])"
    r"|([c.-])",
    re.ASCII,
)
# Beside the tokens there may be the mark of the N-terminus, MaxQuant's padding, and a charge.
_REST = re.compile(r"_?n?_?/?[0-9]{0,2}")
_SHIFTS = re.compile(rf"{_NUMBER}(?:, ?{_NUMBER})*", re.ASCII)
_NAMES = {"ox": "Oxidation", "ac": "Acetyl", "ph": "Phospho", "de": "Deamidated"}  # MaxQuant's
_SITE_IN_NAME = re.compile(r" \([^()]*\)$")
_WHOLE_MASSES = {"C": 57, "M": 16, "S": 80, "T": 80, "Y": 80, N_TERM: 42}


@dataclass(frozen=True)
class Peptide:
    sites: str  # the residues between N_TERM and C_TERM
    # By place in `sites`: signed masses, symbols and names.
    modifications: dict[int, list[str]]


def without_flanks(cells: Texts) -> tuple[Texts, Floats, Floats]:
    """K.PEPTIDE.A gives PEPTIDE, and the character codes of K and A."""
    data, starts, ends = cells.data, cells.starts, cells.starts + cells.lengths
    left = (cells.lengths > 2) & (data[starts + 1] == ord("."))
    # In PEPM+15.9 the dot is a decimal point.
    right = (cells.lengths > 4) & (data[ends - 2] == ord(".")) & ~_is_digit(data[ends - 1])
    left &= right
    right &= left
    before, after = (np.where(left, data[at], np.nan) for at in (starts, ends - 1))
    for side in (before, after):
        side[(side < ord("A")) | (side > ord("Z"))] = ord("-")
    return Texts(data, starts + 2 * left, cells.lengths - 4 * left), before, after


def _is_digit(codes: np.ndarray) -> np.ndarray:
    return (codes >= ord("0")) & (codes <= ord("9"))


def parse(text: str) -> Peptide:
    """Raises ValueError, with the text, for what is no peptide."""
    if text.isascii() and text.isalpha() and text.isupper():
        return Peptide(N_TERM + text + C_TERM, {})
    if not _REST.fullmatch(_TOKEN.sub("", text)):
        raise ValueError(text)
    letters, past_end = [N_TERM], False
    found: dict[int, list[str]] = {}
    for letter, bracket, bare, end in _TOKEN.findall(text):
        if letter:
            letters.append(letter)
        elif bracket or bare:
            marks = _marks(bracket, letters[-1]) if bracket else [bare]
            found.setdefault(len(letters) - 1 + past_end, []).extend(marks)
        past_end = len(letters) > 1 and not letter and (past_end or bool(end))
    if len(letters) == 1:
        raise ValueError(text)
    return Peptide("".join(letters) + C_TERM, found)


def _marks(bracket: str, site: str) -> list[str]:
    if not _SHIFTS.fullmatch(bracket):
        name = _SITE_IN_NAME.sub("", bracket)
        return [re.sub(r"(?i)^u(nimod)?:", "UniMod:", _NAMES.get(name, name))]
    if bracket[0].isdigit() and "," not in bracket and site in _WHOLE_MASSES:
        # The TPP's way, M[147], gives the mass of the whole residue.
        shift = float(bracket) - RESIDUES.get(site, HYDROGEN)
        if abs(shift - _WHOLE_MASSES[site]) < 0.1:
            return [f"{shift:+.{len(bracket.partition('.')[2])}f}"]
    return [part if part[0] in "+-" else f"+{part}" for part in re.split(", ?", bracket)]


def is_shift(mark: str) -> bool:
    return mark[:1] in ("+", "-") and bool(_SHIFTS.fullmatch(mark))


def spelt(peptide: Peptide, unstated: Mapping[str, str]) -> str:
    """`unstated` has the shifts of symbols, and of the sites with a fixed modification."""
    if not peptide.modifications and unstated.keys().isdisjoint(peptide.sites):
        return peptide.sites[1:-1]
    parts = []
    for place, site in enumerate(peptide.sites):
        marks = [
            unstated.get(mark, mark) if mark in SYMBOLS else mark
            for mark in peptide.modifications.get(place, ())
        ]
        text = _bracket([unstated[site], *marks] if site in unstated else marks)
        parts.append(site + text if site.isupper() else text and "." + text)
    return "".join(parts)


def _bracket(marks: list[str]) -> str:
    shifts = [mark for mark in marks if is_shift(mark)]
    if len(shifts) > 1:  # OpenMS takes one modification a site
        shifts = [f"{sum(map(float, shifts)):+.4f}"]
    others = [mark for mark in marks if mark and not is_shift(mark)]
    named = (mark if mark in SYMBOLS else f"({mark})" for mark in others)
    return "".join([*(f"[{shift}]" for shift in shifts), *named])
