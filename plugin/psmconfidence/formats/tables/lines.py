"""Spell whole columns as the lines of a table."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from psmconfidence.formats.arrow import Views, number_array, numbers_of, rows_of, texts_of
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
    of_users = [place for place, column in enumerate(columns.values()) if _is_text(column)]
    ends = Texts.of([*dialect.delimiter * (len(cells) - 1), "\n"])
    # Hardly any text needs escaping, and the finished lines are far quicker to search for one.
    views = list(map(_views, cells))
    pieces = rows_of(views, ends)
    signs = sum(np.count_nonzero(dialect.is_special(piece)) for piece in pieces)
    if signs == len(views) * len(views[0]) and not any(
        np.isin(views[place].initials(), dialect.formula_starts).any() for place in of_users
    ):
        return pieces
    for place in of_users:
        texts, code = cells[place]
        views[place] = _views((_escaped(texts, dialect), code))
    return rows_of(views, ends)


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
        coded = number_array(numbers.view(np.int64)).dictionary_encode()
        numbers = numbers_of(coded.dictionary, np.float64)
        return _in_full(numbers), numbers_of(coded.indices, np.int32)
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


def _in_full(numbers: Floats) -> Texts:
    """As Python spells them. Arrow does the same, but for whole numbers and short exponents."""
    size = np.abs(numbers)
    is_alike = (size < 1e9) & ((size >= 1e-4) | (size < 1e-9)) & (size != np.floor(size))
    others = np.flatnonzero(~(is_alike | np.isnan(numbers)))
    texts = texts_of(number_array(numbers).cast(pa.large_string()))
    texts = Texts(texts.data, texts.starts, texts.lengths * is_alike)
    return texts.replace(others, Texts.of(map(repr, numbers[others].tolist())))


def _ten_digits(numbers: Floats) -> Texts:
    """As %.10g, and empty where there is no finite number."""
    is_finite = np.isfinite(numbers)
    texts = decimal_texts(np.where(is_finite & (np.abs(numbers) >= SMALLEST), numbers, 0.0))
    return Texts(texts.data, texts.starts, texts.lengths * is_finite)
