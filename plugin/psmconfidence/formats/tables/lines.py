"""Spell whole columns as the lines of a table."""

from collections.abc import Mapping

import numpy as np

from psmconfidence.formats.arrow import Views, rows_of, shortest_texts
from psmconfidence.formats.cells import SMALLEST
from psmconfidence.formats.decimals import decimal_texts
from psmconfidence.formats.tables.dialect import Dialect
from psmconfidence.formats.tables.kinds import Coded, Column, Spelt
from psmconfidence.table.arrays import Floats, Ints, distinct, starts_of_runs
from psmconfidence.table.texts import Bytes, Texts

_EXACT = "score"  # the engine's, which keeps all of its digits
_FLAGS = Texts.of(["false", "true"])


def lines(columns: Mapping[str, Column], dialect: Dialect) -> list[Bytes]:
    """In pieces that follow each other."""
    cells = [_cells(name, column) for name, column in columns.items()]
    of_users = [2 * place for place, column in enumerate(columns.values()) if _is_text(column)]
    between, end = (Views.of(Texts.of([text])) for text in (dialect.delimiter, "\n"))
    views = [part for column in cells for part in (_views(column), between)]
    views[-1], count = end, len(views[0])
    # Hardly any text needs escaping, and the finished lines are far quicker to search for one.
    pieces = rows_of(views, count)
    signs = sum(np.count_nonzero(dialect.is_special(piece)) for piece in pieces)
    if signs == len(cells) * count and not any(
        np.isin(views[place].initials(), dialect.formula_starts).any() for place in of_users
    ):
        return pieces
    for place in of_users:
        texts, code = cells[place // 2]
        views[place] = _views((_escaped(texts, dialect), code))
    return rows_of(views, count)


def _is_text(column: Column) -> bool:
    return column.dtype == object if isinstance(column, np.ndarray) else type(column) is not Spelt


def _views(cells: tuple[Texts, Ints | None]) -> Views:
    texts, code = cells
    return Views.of(texts) if code is None else Views.of(texts)[code]


def _cells(name: str, column: Column) -> tuple[Texts, Ints | None]:
    """A text a row; or fewer, and which of them each row has."""
    if isinstance(column, Spelt):
        return column.cells, None
    if isinstance(column, Texts):
        return column, None
    if isinstance(column, np.ndarray) and column.dtype == object:
        column = Coded.of(column)
    if isinstance(column, Coded):
        is_short = len(column.texts) < len(column.code)
        return (column.texts, column.code) if is_short else (column.texts[column.code], None)
    if column.dtype == bool:
        return _FLAGS, column.view(np.int8)
    numbers = np.ascontiguousarray(column, np.float64)
    if name == _EXACT:
        return shortest_texts(numbers)
    is_new = starts_of_runs(numbers.view(np.int64))
    if 2 * np.count_nonzero(is_new) > len(numbers):
        return _ten_digits(numbers), None
    return _ten_digits(numbers[is_new]), np.cumsum(is_new) - 1


def _escaped(texts: Texts, dialect: Dialect) -> Texts:
    packed = texts.compact()
    special = np.flatnonzero(dialect.is_special(packed.data[: packed.lengths.sum()]))
    risky = np.flatnonzero(np.isin(packed.initials(), dialect.formula_starts))
    rows = distinct(np.append(np.searchsorted(packed.starts, special, "right") - 1, risky))
    return packed.replace(rows, Texts.of(map(dialect.cell, packed[rows].tolist())))


def _ten_digits(numbers: Floats) -> Texts:
    """As %.10g, and empty where there is no finite number."""
    is_finite = np.isfinite(numbers)
    texts = decimal_texts(np.where(is_finite & (np.abs(numbers) >= SMALLEST), numbers, 0.0))
    return texts.where(is_finite)
