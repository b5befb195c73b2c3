"""The kinds of column that a long table can have."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from psmconfidence.formats.cells import is_present
from psmconfidence.table.arrays import Ints
from psmconfidence.table.texts import Texts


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


def as_array(column: Column) -> NDArray[Any]:
    if isinstance(column, Coded):
        return column.names[column.code]
    column = column.cells if isinstance(column, Spelt) else column
    return np.array(column.tolist(), object) if isinstance(column, Texts) else column
