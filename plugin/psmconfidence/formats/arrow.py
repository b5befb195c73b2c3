"""Pass columns between NumPy and Arrow by their buffers.

pyarrow's own converters import pandas where it is installed, which takes longer than most tables.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from psmconfidence.table.arrays import Floats, Ints
from psmconfidence.table.texts import Bytes, Texts, windows

_INLINE = 12  # Arrow's views hold texts up to this length themselves
_VIEW = np.dtype(np.complex128)  # sixteen bytes that NumPy copies as one
# By a text's length, which of its bytes a view holds.
_HELD_BYTES = np.array(
    [[0] * 4 + [255] * held + [0] * (_INLINE - held) for held in (*range(_INLINE + 1), 4)], np.uint8
).view(np.uint64)
_CELLS_IN_CACHE = 50_000


def number_array(values: NDArray[Any]) -> pa.Array:
    values = np.ascontiguousarray(values)
    kind = pa.from_numpy_dtype(values.dtype)
    return pa.Array.from_buffers(kind, len(values), [None, pa.py_buffer(values)])


def numbers_of(array: pa.Array, kind: type) -> NDArray[Any]:
    """For an array without nulls."""
    return np.frombuffer(array.buffers()[1] or b"", kind, array.offset + len(array))[array.offset :]


@dataclass(frozen=True)
class Views:
    """Texts as Arrow points to them. It gathers them several times as fast as NumPy can."""

    data: Bytes
    # For each row its length and first four bytes, and then eight more or its place in `data`.
    words: NDArray[np.uint64]

    @staticmethod
    def of(texts: Texts) -> "Views":
        if len(texts.data) >= 2**31:
            texts = texts.compact()
        lengths, beginnings = texts.lengths, windows(texts.data, 16)[texts.starts].view(np.uint32)
        quarters = np.empty((len(texts), 4), np.uint32)
        quarters.ravel()[1:] = beginnings[:-1]
        words = quarters.view(np.uint64)
        words &= _HELD_BYTES.take(lengths, axis=0, mode="clip")
        quarters[:, 0] = lengths
        quarters[:, 3] |= texts.starts.astype(np.uint32) * (lengths > _INLINE)
        return Views(texts.data, words)

    def __len__(self) -> int:
        return len(self.words)

    def __getitem__(self, rows: Ints) -> "Views":
        return Views(self.data, self.words.take(rows, axis=0))

    def in_buffer(self, number: int) -> NDArray[Any]:
        """For an array that has `data` as one of several buffers."""
        quarters = self.words.view(np.uint32).copy()
        quarters[:, 2] |= (quarters[:, 0] > _INLINE) * np.uint32(number)
        return quarters.view(_VIEW)[:, 0]

    def initials(self) -> Bytes:
        """Each row's first byte; 0 for an empty one."""
        return self.words.view(np.uint8)[:, 4]


def string_array(texts: Texts) -> pa.Array:
    views = Views.of(texts)
    return _gathered(views.words, [pa.py_buffer(views.data)])


def rows_of(columns: Sequence[Views], count: int) -> list[Bytes]:
    """The cells row by row and end to end, in pieces. A column of one text stands in every row."""
    buffers = [pa.py_buffer(column.data) for column in columns]
    step = max(_CELLS_IN_CACHE // len(columns), 1)
    block, changing = np.empty((min(step, count), len(columns)), _VIEW), []
    for number, column in enumerate(columns):
        if len(column) == 1:
            block[:, number] = column.in_buffer(number)
        else:
            changing.append(number)
    stacked = np.empty((len(changing), count), _VIEW)
    for cells, number in zip(stacked, changing, strict=True):
        cells[:] = columns[number].in_buffer(number)
    pieces = []
    for start in range(0, count, step):
        rows = block[: count - start]
        rows[:, changing] = stacked[:, start : start + step].T
        pieces.append(_bytes_of(_gathered(rows, buffers))[0])
    return pieces


def shortest_texts(numbers: Floats) -> tuple[Texts, Ints]:
    """The distinct numbers as Python spells them, NaN as nothing; and which each row has."""
    coded = number_array(np.ascontiguousarray(numbers, float).view(np.int64)).dictionary_encode()
    distinct = numbers_of(coded.dictionary, np.float64)
    size = np.abs(distinct)
    # Arrow spells them alike, but for whole numbers and short exponents.
    is_alike = (size < 1e9) & ((size >= 1e-4) | (size < 1e-9)) & (size != np.floor(size))
    others = np.flatnonzero(~(is_alike | np.isnan(distinct)))
    texts = texts_of(number_array(distinct)).where(is_alike)
    texts = texts.replace(others, Texts.of(map(repr, distinct[others].tolist())))
    return texts, numbers_of(coded.indices, np.int32)


def _gathered(views: NDArray[Any], buffers: list[pa.Buffer]) -> pa.Array:
    count, buffers = views.nbytes // _VIEW.itemsize, [None, pa.py_buffer(views), *buffers]
    return pa.Array.from_buffers(pa.string_view(), count, buffers).cast(pa.large_string())


def _bytes_of(array: pa.Array) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
    """The rows of an array of large strings, end to end, and their bounds in its buffer."""
    _, offsets, data = array.buffers()
    bounds = np.frombuffer(offsets, np.int64)[array.offset : array.offset + len(array) + 1]
    return np.frombuffer(data or b"", np.uint8)[bounds[0] : bounds[-1]], bounds


def texts_of(column: pa.ChunkedArray | pa.Array) -> Texts:
    array = column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column
    content, bounds = _bytes_of(array.cast(pa.large_string()))
    return Texts.packed(content, np.diff(bounds))
