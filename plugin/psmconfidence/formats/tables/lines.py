"""Spell whole columns as the lines of a table, and each distinct number only once."""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from psmconfidence.formats.arrow import bytes_of, number_array, numbers_of, string_array, texts_of
from psmconfidence.formats.cells import SMALLEST
from psmconfidence.formats.decimals import decimal_texts
from psmconfidence.formats.tables.dialect import Dialect
from psmconfidence.formats.tables.kinds import Coded, Column, Spelt
from psmconfidence.table.arrays import Bools, Floats, distinct
from psmconfidence.table.texts import Texts

_EXACT = "score"  # the engine's, which keeps all of its digits
_SCALES = 10.0 ** np.arange(9, -1, -1)  # give ten whole digits, by the digits before the point


def lines(columns: Mapping[str, Column], dialect: Dialect) -> NDArray[np.uint8]:
    nothing, between, end = string_array(Texts.of(["", dialect.delimiter, "\n"]))
    *first, last = (_cells(name, column, dialect) for name, column in columns.items())
    last = pc.binary_join_element_wise(last, end, nothing)
    return bytes_of(pc.binary_join_element_wise(*first, last, between))[0]


def _cells(name: str, column: Column, dialect: Dialect) -> pa.Array:
    if isinstance(column, Spelt):
        return string_array(column.cells)
    if isinstance(column, np.ndarray) and column.dtype == object:
        column = Coded.of(column)
    if isinstance(column, Coded):
        if len(column.texts) < len(column.code):
            return _escaped(column.texts, dialect).take(number_array(column.code))
        column = column.texts[column.code]
    if isinstance(column, Texts):
        return _escaped(column, dialect)
    if column.dtype == bool:
        return string_array(Texts.of(["false", "true"])).take(number_array(column.view(np.int8)))
    # By their bits, since Arrow's hashing is quickest for integers.
    coded = number_array(column.astype(float).view(np.int64)).dictionary_encode()
    numbers = numbers_of(coded.dictionary, np.float64)
    spelt = _in_full(numbers) if name == _EXACT else _ten_digits(numbers)
    return spelt.take(coded.indices)


def _escaped(texts: Texts, dialect: Dialect) -> pa.Array:
    array = string_array(texts)
    data, bounds = bytes_of(array)
    special = np.flatnonzero((data <= ord('"')) | (data == ord(dialect.delimiter)))
    special = special[data[special] != ord(" ")]
    risky = np.isin(texts.data[texts.starts], dialect.formula_starts) & (texts.lengths > 0)
    rows = np.append(np.searchsorted(bounds, special, "right") - 1, np.flatnonzero(risky))
    if not len(rows := distinct(rows)):
        return array
    packed = texts_of(array)
    return string_array(packed.replace(rows, Texts.of(map(dialect.cell, packed[rows].tolist()))))


def _in_full(numbers: Floats) -> pa.Array:
    """As Python spells them. Arrow does the same, but for whole numbers and short exponents."""
    size = np.abs(numbers)
    is_alike = (size < 1e9) & ((size >= 1e-4) | (size < 1e-9)) & (size != np.floor(size))
    others = ~(is_alike | np.isnan(numbers))
    return _merged(numbers, is_alike, Texts.of(map(repr, numbers[others].tolist())), others)


def _ten_digits(numbers: Floats) -> pa.Array:
    """As %.10g, and empty where there is no finite number."""
    size = np.abs(numbers)
    # Arrow gives the fewest digits that tell a number apart, which rounding first makes ten.
    plain = (size >= 1) & (size < 1e9)
    scale = _SCALES[np.log10(np.where(plain, size, 1)).astype(np.int8)]
    scaled = np.where(plain, numbers, 0) * scale
    plain &= (np.abs(scaled - np.rint(scaled)) < 0.4999) & (np.abs(scaled) >= 1e9)
    others = np.isfinite(numbers) & ~plain
    spelt = decimal_texts(np.where(size < SMALLEST, 0.0, numbers)[others])
    return _merged(np.rint(scaled) / scale, plain, spelt, others)


def _merged(numbers: Floats, by_arrow: Bools, spelt: Texts, is_spelt: Bools) -> pa.Array:
    """Numbers that are neither stay empty."""
    quick = number_array(numbers[by_arrow]).cast(pa.large_string())
    place = np.where(by_arrow, np.cumsum(by_arrow), (len(quick) + np.cumsum(is_spelt)) * is_spelt)
    parts = [string_array(Texts.of([""])), quick, string_array(spelt)]
    return pa.concat_arrays(parts).take(number_array(place))
