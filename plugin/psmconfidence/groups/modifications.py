"""The modifications of sequences, by position, by kind and by mass."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from psmconfidence.table.arrays import Bools, Ints
from psmconfidence.table.psms import residues
from psmconfidence.table.texts import Texts

# A residue, or a bracket that may hold one more, as in (Label:13C(6)).
_TOKEN = re.compile(r"([A-Z])|[(\[]((?:[^()\[\]]|\([^()]*\)|\[[^\[\]]*\])*)[)\]]")
# A modification on more of its sites than this was searched as a fixed one.
_FIXED_SHARE = 0.98
_SHIFT = re.compile(r"[+-]\d+(\.\d*)?")


def sites(sequence: str) -> Iterator[tuple[int, str, str]]:
    """Position, residue or terminus, and text. 0 is the N-terminus, length + 1 the C-terminus."""
    position, residue, end = 0, "N-term", 0
    for token in _TOKEN.finditer(sequence):
        if token[1]:
            position, residue = position + 1, token[1]
        elif position and token.start() > end:  # after a dot or a dash
            yield position + 1, "C-term", token[2]
        else:
            yield position, residue, token[2]
        end = token.end()


@cache
def identify(site: str, text: str) -> tuple[str, float]:
    """The UNIMOD or CHEMMOD accession, and the mass shift. OpenMS knows the names."""
    if _SHIFT.fullmatch(text):
        return f"CHEMMOD:{text}", float(text)
    import pyopenms

    is_mass = text[:1].isdigit() and text.replace(".", "").isdigit()
    if not is_mass and not pyopenms.ModificationsDB().has(text):
        return "CHEMMOD:0", float("nan")
    bracket = f"[{text}]" if is_mass else f"({text})"
    frames = {"N-term": [f".{{}}{letter}G" for letter in "GQECM"], "C-term": ["GG.{}"]}
    for frame in frames.get(site, [f"{site}{{}}G", f"G{site}{{}}"]):
        try:
            modified = pyopenms.AASequence.fromString(frame.format(bracket))
            plain = pyopenms.AASequence.fromString(frame.format("").strip("."))
        except (RuntimeError, ValueError):
            continue
        shift = modified.getMonoWeight() - plain.getMonoWeight()
        known = re.search(r"UniMod:(\d+)", modified.toUniModString())
        return (f"UNIMOD:{known[1]}" if known else f"CHEMMOD:{shift:+.4f}"), shift
    return "CHEMMOD:0", float("nan")


@dataclass(frozen=True)
class Modified:
    """The modifications of some distinct sequences."""

    count: int
    kinds: list[tuple[str, str]]  # the site and the text
    is_fixed: list[bool]
    # One entry a modification.
    sequence: Ints
    kind: Ints

    @staticmethod
    def of(sequences: Sequence[str]) -> "Modified":
        found = [
            (row, (site, text))
            for row, spelt in enumerate(sequences)
            if not spelt.isalpha()
            for _, site, text in sites(spelt)
        ]
        uses = Counter(kind for _, kind in found)
        kinds = {kind: code for code, kind in enumerate(sorted(uses))}
        letters = np.bincount(residues(Texts.of(sequences)).data, minlength=256)
        places = (letters[ord(site)] if len(site) == 1 else len(sequences) for site, _ in kinds)
        return Modified(
            len(sequences),
            list(kinds),
            [bool(uses[kind] >= _FIXED_SHARE * n) for kind, n in zip(kinds, places, strict=True)],
            np.array([row for row, _ in found], np.int64),
            np.array([kinds[kind] for _, kind in found], np.int64),
        )

    def has(self, wanted_kinds: Sequence[bool]) -> Bools:
        rows = self.sequence[np.array(wanted_kinds, bool)[self.kind]]
        return np.bincount(rows, minlength=self.count) > 0
