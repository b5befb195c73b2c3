"""Write a long table, such as the one with a row a hit, a batch at a time."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from psmconfidence.formats.outputs import Outputs
from psmconfidence.formats.source import Progress
from psmconfidence.formats.tables.dialect import Dialect
from psmconfidence.formats.tables.kinds import Coded, Column, Columns, as_array
from psmconfidence.table.arrays import Floats, Ints, offsets_of, ranges
from psmconfidence.table.fields import Field
from psmconfidence.table.psms import UNLABELLED, Psms
from psmconfidence.table.texts import Bytes, Texts
from psmconfidence.threads import as_they_come

_BATCH = 30_000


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

    def spelt(start: int) -> list[Bytes]:
        return lines(batch(np.arange(start, min(start + _BATCH, count))), dialect)

    with outputs.open(path) as file:
        header = dialect.delimiter.join(map(dialect.cell, batch(np.arange(0))))
        file.write(f"{header}\n".encode())
        for start, pieces in zip(starts, as_they_come(spelt, starts, threads), strict=True):
            if progress:
                progress(start / count)
            file.writelines(piece.data for piece in pieces)


class HitColumns:
    """What every tool's table of hits starts with. `score` is before any transform."""

    def __init__(
        self,
        psms: Psms,
        rank: Ints,
        label: Ints,
        score: Floats,
        values: Mapping[Field, NDArray[Any] | Coded],
    ) -> None:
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
            cells = column[rows]
            columns[entry.column] = _flags(as_array(cells)) if entry.kind == "flag" else cells
        return columns


def _flags(column: Floats) -> NDArray[Any]:
    if not np.isnan(column).any():
        return column == 1
    return np.array(["false", "true", None], object)[np.nan_to_num(column, nan=2).astype(np.int8)]


class ProteinLists:
    """The accessions of some hits, joined by semicolons."""

    def __init__(self, psms: Psms) -> None:
        lengths = Texts.of(psms.accessions).lengths + 1
        data = Texts.of([";".join(["", *psms.accessions])]).data
        self._psms, self._names = psms, Texts(data, offsets_of(lengths)[:-1], lengths)
        self._bounds = offsets_of(np.bincount(psms.link_hit, minlength=len(psms)))

    def __call__(self, rows: Ints) -> Texts:
        starts, ends = self._bounds[rows], self._bounds[rows + 1]
        lists = self._names[self._psms.link_protein[ranges(starts, ends - starts)]].joined(
            ends - starts
        )
        separator = lists.lengths > 0
        return Texts(lists.data, lists.starts + separator, lists.lengths - separator)
