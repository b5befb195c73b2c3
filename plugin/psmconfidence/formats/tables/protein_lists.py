"""Split the lists of accessions that tools and people put into one cell or line."""

import re
from collections.abc import Sequence

_SURE_MARK = re.compile(r"[;\t\r\n]|@@")  # the last is MSFragger's
_QUOTED = re.compile(r"""'([^']*)'|"([^"]*)\"""")
_PYTHON_LIST = re.compile(r"""[\[({]\s*(?:['"].*['"],?\s*)?[\])}]""", re.DOTALL)
# Where the peptide stands in the protein, as MS-GF+ and Crux append it.
_PLACE = re.compile(r"\((?:pre=.,post=.|\d+)\)(?=\s*(?:[;,\t]|$))")
_ACCESSION = re.compile(r"(?=\S*[A-Za-z])\S*[\d|_]\S*")
_BEFORE_A_TAG = re.compile(r",\s*(?=\w+\|)")


def split_cells(
    cells: Sequence[str], at_bars: bool = False, at_commas: bool = True
) -> list[list[str]]:
    """The accessions in each cell of a column. Where any cell has a ';', no comma parts two."""
    at_commas = at_commas and not any(";" in text for text in cells)
    known = {
        text: _names(text.replace("|", ";") if at_bars else text, at_commas) for text in {*cells}
    }
    return [known[text] for text in cells]


def _names(text: str, at_commas: bool) -> list[str]:
    if _PYTHON_LIST.fullmatch(text):
        return [name for pair in _QUOTED.findall(text) if (name := "".join(pair).strip())]
    parts = [part.strip() for part in _SURE_MARK.split(_PLACE.sub("", text))]
    return [name for part in parts for name in _in_part(part, at_commas) if name]


def _in_part(part: str, at_commas: bool) -> list[str]:
    pieces = [piece.strip() for piece in part.split(",")] if at_commas else [part]
    words = [word for piece in pieces for word in piece.split()]
    if len(words) <= len(pieces) or all(map(_ACCESSION.fullmatch, words)):
        return words
    # A description follows the accession, and its commas part nothing.
    return _BEFORE_A_TAG.split(part)


def names_in_line(line: str) -> set[str]:
    """Whatever may be an accession in a line of a list, which can also hold notes and numbers."""
    if not (line := line.strip()) or line.startswith("#"):
        return set()
    names = {line.split()[0]}  # an accession may hold a comma
    for place, cell in enumerate(re.split(r"[;,\t]", line)):
        words = cell.split()
        if all(map(_ACCESSION.fullmatch, words)):
            names.update(words)
        elif not (place and words[0].replace(".", "").isdigit()):
            names.add(words[0])
    return {name.strip("\"'[]") for name in names}
