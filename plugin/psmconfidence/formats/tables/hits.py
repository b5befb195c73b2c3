"""Write the table with one row a hit."""

from typing import BinaryIO

import numpy as np

from psmconfidence.formats.cells import spell
from psmconfidence.formats.xml.splice import objects
from psmconfidence.table.arrays import Floats, Ints
from psmconfidence.table.fields import Values
from psmconfidence.table.psms import UNLABELLED, Psms
from psmconfidence.table.texts import Texts

_FIXED = ("file", "run", "spectrum", "rank", "sequence", "charge", "proteins", "is_decoy", "score")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_SPECIAL = np.isin(np.arange(256), list(b'\t\n\r"'))
_RISKY_START = np.isin(np.arange(256), [ord(letter) for letter in _FORMULA_STARTS])
_BATCH = 20_000


def cell(text: str) -> str:
    """Text that stays one cell, and that no spreadsheet runs as a formula."""
    if text.startswith(_FORMULA_STARTS):
        text = "'" + text
    text = text.encode(errors="backslashreplace").decode()
    if '"' in text or "\t" in text or "\n" in text or "\r" in text:
        return '"' + text.replace('"', '""') + '"'
    return text


def _cells(texts: Texts) -> list[bytes]:
    packed = texts.compact()
    if _SPECIAL[packed.data].any() or _RISKY_START[packed.data[packed.starts]].any():
        return [cell(text).encode() for text in packed.tolist()]
    return packed.as_bytes()


def write_tsv(
    file: BinaryIO, psms: Psms, count: int, rank: Ints, label: Ints, score: Floats, values: Values
) -> None:
    """The first `count` hits. `score` is the engine's, before any transform."""
    file.write("\t".join((*_FIXED, *(entry.column for entry in values))).encode() + b"\n")
    runs = objects([f"{cell(run.file)}\t{cell(run.name)}".encode() for run in psms.runs])
    accessions = Texts.of(";" + name for name in psms.accessions)
    for begin in range(0, count, _BATCH):
        rows = slice(begin, min(begin + _BATCH, count))
        columns = [
            runs[psms.run[rows]],
            _cells(psms.spectrum_reference[psms.spectrum[rows]]),
            spell(rank[rows], "number", cell),
            _cells(psms.sequence[rows]),
            spell(psms.charge[rows], "number", cell),
            _cells(_protein_lists(psms, accessions, rows)),
            spell(np.where(label[rows] == UNLABELLED, np.nan, label[rows]), "flag", cell),
            [b"" if number != number else b"%r" % number for number in score[rows].tolist()],
            *(spell(column[rows], entry.kind, cell) for entry, column in values.items()),
        ]
        file.write(b"\n".join(map(b"\t".join, zip(*columns, strict=True))) + b"\n")


def _protein_lists(psms: Psms, accessions: Texts, rows: slice) -> Texts:
    bounds = np.searchsorted(psms.link_hit, np.arange(rows.start, rows.stop + 1, dtype=np.int32))
    lists = accessions[psms.link_protein[bounds[0] : bounds[-1]]].joined(np.diff(bounds))
    separator = lists.lengths > 0
    return Texts(lists.data, lists.starts + separator, lists.lengths - separator)
