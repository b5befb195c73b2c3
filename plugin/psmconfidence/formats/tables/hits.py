"""Write a long table, such as the one with a row a hit, a batch at a time."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from psmconfidence.formats.cells import spell
from psmconfidence.formats.outputs import Outputs
from psmconfidence.formats.tables.dialect import Dialect
from psmconfidence.table.arrays import Floats, Ints, ranges
from psmconfidence.table.fields import Values
from psmconfidence.table.psms import UNLABELLED, Psms
from psmconfidence.table.texts import Texts

# Numbers (NaN for an empty cell), flags, strings or None, texts, or cells that are spelt already.
Column = NDArray[Any] | Texts | list[bytes]
Columns = dict[str, Column]
_BATCH = 20_000
_EXACT = "score"  # the engine's, which keeps all of its digits


def write_table(
    outputs: Outputs, path: str, count: int, batch: Callable[[Ints], Mapping[str, Column]]
) -> None:
    """`batch` gives the columns of some of the `count` rows."""
    dialect = Dialect.of(path)
    between = dialect.delimiter.encode()
    with outputs.open(path) as file:
        for begin in range(0, max(count, 1), _BATCH):
            columns = batch(np.arange(begin, min(begin + _BATCH, count)))
            if not begin:
                file.write(between.join(name.encode() for name in columns) + b"\n")
            cells = [_cells(name, column, dialect) for name, column in columns.items()]
            if count:
                file.write(b"\n".join(map(between.join, zip(*cells, strict=True))) + b"\n")


def _cells(name: str, column: Column, dialect: Dialect) -> Any:
    if isinstance(column, list):
        return column
    if isinstance(column, Texts):
        return dialect.cells(column)
    if name == _EXACT:
        return [b"" if number != number else b"%r" % number for number in column.tolist()]
    if column.dtype == bool:
        return spell(column.astype(float), "flag", dialect.cell)
    return spell(column, "text" if column.dtype == object else "number", dialect.cell)


class HitColumns:
    """What every tool's table of hits starts with. `score` is before any transform."""

    def __init__(self, psms: Psms, rank: Ints, label: Ints, score: Floats, values: Values) -> None:
        self._psms, self._rank, self._label = psms, rank, label
        self._score, self._values = score, values
        self._proteins = ProteinLists(psms)

    def __call__(self, rows: Ints) -> Columns:
        psms, run = self._psms, self._psms.run[rows]
        label = self._label[rows]
        columns: Columns = {
            "file": np.array([entry.file for entry in psms.runs], object)[run],
            "run": np.array([entry.name for entry in psms.runs], object)[run],
            "spectrum": psms.spectrum_reference[psms.spectrum[rows]],
            "rank": self._rank[rows],
            "sequence": psms.sequence[rows],
            "charge": psms.charge[rows],
            "proteins": self._proteins(rows),
            "is_decoy": _flags(np.where(label == UNLABELLED, np.nan, label)),
            "score": self._score[rows],
        }
        for entry, column in self._values.items():
            columns[entry.column] = _flags(column[rows]) if entry.kind == "flag" else column[rows]
        return columns


def _flags(column: Floats) -> NDArray[Any]:
    if not np.isnan(column).any():
        return column == 1
    return np.array(["false", "true", None], object)[np.nan_to_num(column, nan=2).astype(np.int8)]


class ProteinLists:
    """The accessions of some hits, joined by semicolons."""

    def __init__(self, psms: Psms) -> None:
        self._psms, self._names = psms, Texts.of(";" + name for name in psms.accessions)

    def __call__(self, rows: Ints) -> Texts:
        hits = self._psms.link_hit
        starts, ends = (
            hits.searchsorted(rows.astype(hits.dtype), side) for side in ("left", "right")
        )
        lists = self._names[self._psms.link_protein[ranges(starts, ends - starts)]].joined(
            ends - starts
        )
        separator = lists.lengths > 0
        return Texts(lists.data, lists.starts + separator, lists.lengths - separator)
