"""Read and write protein FASTA."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import BinaryIO

from psmconfidence.errors import InputCorruptError, InputEmptyError
from psmconfidence.formats.source import Source, readable

_LINE_WIDTH = 60
_NOT_A_RESIDUE = re.compile(r"[^A-Za-z*]")


@dataclass(frozen=True)
class Protein:
    accession: str
    description: str
    sequence: str


def read_fasta(path: str) -> list[Protein]:
    """Residues come in upper case, without blanks and without a closing *."""
    entries: list[tuple[list[str], list[str]]] = []
    for number, line in enumerate(re.split(r"\r\n?|\n", _text(path)), 1):
        # Files that were joined with cat keep their byte-order marks.
        line = line.strip().strip("\ufeff\x1a")
        if not line or line[0] in ";#":
            continue
        if line[0] == ">":
            if not (words := line[1:].split(None, 1)):
                raise InputCorruptError(f"{path}, line {number}: the header has no accession")
            entries.append((words, []))
        elif not entries:
            raise InputCorruptError(f"{path}, line {number}: is not FASTA, which starts with '>'")
        elif wrong := _NOT_A_RESIDUE.search(line := "".join(line.split())):
            raise InputCorruptError(f"{path}, line {number}: {wrong[0]!r} is not a residue")
        else:
            entries[-1][1].append(line)
    proteins = [
        Protein(words[0], "".join(words[1:]), "".join(lines).upper().rstrip("*"))
        for words, lines in entries
    ]
    if not any(protein.sequence for protein in proteins):
        raise InputEmptyError(f"{path}: holds no protein sequence")
    return proteins


def _text(path: str) -> str:
    """Stray bytes in UTF-8 are held as surrogates, and so are written back as they were."""
    content = b"".join(Source.open(path).chunks())
    if content.decode(errors="ignore").isascii():
        return readable(content)  # the whole file is in a legacy code page
    return content.decode(errors="surrogateescape")


def write_fasta(file: BinaryIO, proteins: Iterable[Protein]) -> None:
    for protein in proteins:
        starts = range(0, len(protein.sequence), _LINE_WIDTH)
        lines = [f">{protein.accession} {protein.description}".rstrip()]
        lines += [protein.sequence[start : start + _LINE_WIDTH] for start in starts]
        file.write("\n".join([*lines, ""]).encode(errors="surrogateescape"))
