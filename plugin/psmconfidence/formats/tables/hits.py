"""Write a long table, such as the one with a row a hit, a batch at a time."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from psmconfidence.formats.cells import is_present
from psmconfidence.formats.outputs import Outputs
from psmconfidence.formats.source import Progress
from psmconfidence.formats.tables.dialect import Dialect
from psmconfidence.table.arrays import Floats, Ints, ranges
from psmconfidence.table.fields import Values
from psmconfidence.table.psms import UNLABELLED, Psms
from psmconfidence.table.texts import Bytes, Texts
from psmconfidence.threads import as_they_come


@dataclass(frozen=True)
class Spelt:
    """Cells that are written as they are."""

    cells: Texts


@dataclass(frozen=True)
class Coded:
    """Rows that each have one of a few names, or None."""

    names: NDArray[np.object_]
    texts: Texts
    code: Ints

    @staticmethod
    def of(names: Iterable[str | None]) -> "Coded":
        listed = names if isinstance(names, np.ndarray) else np.array(list(names), object)
        texts = Texts.of(np.where(is_present(listed), listed, "").tolist())
        return Coded(listed, texts, np.arange(len(listed)))

    def __getitem__(self, rows: Ints) -> "Coded":
        return Coded(self.names, self.texts, self.code[rows])


# Numbers (NaN for an empty cell), flags, strings or None, or texts.
Column = NDArray[Any] | Texts | Coded | Spelt
Columns = dict[str, Column]
_BATCH = 50_000


def write_table(
    outputs: Outputs,
    path: str,
    count: int,
    batch: Callable[[Ints], Mapping[str, Column]],
    threads: int = 1,
    progress: Progress = None,
) -> None:
    """`batch` gives the columns of some of the `count` rows."""
    from psmconfidence.formats.tables.lines import lines  # loads pyarrow

    dialect, starts = Dialect.of(path), range(0, count, _BATCH)

    def spelt(start: int) -> Bytes:
        return lines(batch(np.arange(start, min(start + _BATCH, count))), dialect)

    with outputs.open(path) as file:
        header = dialect.delimiter.join(map(dialect.cell, batch(np.arange(0))))
        file.write(f"{header}\n".encode())
        for start, text in zip(starts, as_they_come(spelt, starts, threads), strict=True):
            if progress:
                progress(start / count)
            file.write(text.data)


def as_array(column: Column) -> NDArray[Any]:
    if isinstance(column, Coded):
        return column.names[column.code]
    column = column.cells if isinstance(column, Spelt) else column
    return np.array(column.tolist(), object) if isinstance(column, Texts) else column


class HitColumns:
    """What every tool's table of hits starts with. `score` is before any transform."""

    def __init__(self, psms: Psms, rank: Ints, label: Ints, score: Floats, values: Values) -> None:
        self._psms, self._rank, self._label = psms, rank, label
        self._score, self._values = score, values
        self._proteins = ProteinLists(psms)
        self._files = Coded.of(run.file for run in psms.runs)
        self._runs = Coded.of(run.name for run in psms.runs)

    def __call__(self, rows: Ints) -> Columns:
        psms, run = self._psms, self._psms.run[rows]
        label = self._label[rows]
        columns: Columns = {
            "file": self._files[run],
            "run": self._runs[run],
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
