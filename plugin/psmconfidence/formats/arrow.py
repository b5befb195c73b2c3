"""Pass columns between NumPy and Arrow by their buffers.

pyarrow's own converters import pandas where it is installed, which takes longer than most tables.
"""

from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from psmconfidence.table.texts import LOW_BYTES, Texts, words_of

_INLINE = 12  # Arrow's views hold texts up to this length themselves


def number_array(values: NDArray[Any]) -> pa.Array:
    values = np.ascontiguousarray(values)
    kind = pa.from_numpy_dtype(values.dtype)
    return pa.Array.from_buffers(kind, len(values), [None, pa.py_buffer(values)])


def numbers_of(array: pa.Array, kind: type) -> NDArray[Any]:
    """For an array without nulls."""
    return np.frombuffer(array.buffers()[1] or b"", kind, array.offset + len(array))[array.offset :]


def string_array(texts: Texts) -> pa.Array:
    """Arrow gathers the rows from wherever they lie, several times as fast as NumPy can."""
    if len(texts.data) >= 2**31:
        texts = texts.compact()
    words, starts, lengths = words_of(texts.data), texts.starts, texts.lengths
    # A view is the length, the first four bytes, and then eight more or the text's place.
    views = np.empty((len(texts), 2), np.uint64)
    views[:, 0] = (words[starts] & LOW_BYTES[lengths.clip(max=4)]) << np.uint64(32)
    views[:, 0] |= lengths.astype(np.uint64)
    rest = words[starts + 4] & LOW_BYTES[(lengths - 4).clip(0, 8)]
    views[:, 1] = np.where(lengths <= _INLINE, rest, starts.astype(np.uint64) << np.uint64(32))
    buffers = [None, pa.py_buffer(views), pa.py_buffer(texts.data)]
    return pa.Array.from_buffers(pa.string_view(), len(texts), buffers).cast(pa.large_string())


def bytes_of(array: pa.Array) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
    """The rows of an array of large strings, end to end, and where each starts."""
    _, offsets, data = array.buffers()
    bounds = np.frombuffer(offsets, np.int64)[array.offset : array.offset + len(array) + 1]
    return np.frombuffer(data or b"", np.uint8)[bounds[0] : bounds[-1]], bounds - bounds[0]


def texts_of(column: pa.ChunkedArray | pa.Array) -> Texts:
    array = column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column
    content, bounds = bytes_of(array.cast(pa.large_string()))
    return Texts.packed(content, np.diff(bounds))
