"""Stable sorts of long columns, with the results of NumPy's own and several times their speed.

NumPy sorts values with the processor's vector instructions, but finds a stable order without them.
So each row's number is packed below its value, and the values are sorted.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from psmconfidence.table.arrays import Floats, Ints, Keys, starts_of_runs

_SIGN = np.uint64(1 << 63)
_WORTH_IT = 2000
_SLOTS = 1 << 16


def stable_order(values: NDArray[Any]) -> Ints:
    """As numpy.argsort with kind="stable"."""
    # NumPy is quick with the narrowest types, and with what is in order.
    is_wide = values.dtype.kind in "iuf" and values.itemsize > 2
    if len(values) < _WORTH_IT or not is_wide or (values[1:] >= values[:-1]).all():
        return np.argsort(values, kind="stable")
    keys, row_bits = _as_keys(values), len(values).bit_length()
    packed = keys - keys.min()
    lost_bits = max(int(packed.max()).bit_length() + row_bits - 64, 0)
    packed >>= np.uint64(lost_bits)
    packed <<= np.uint64(row_bits)
    packed |= np.arange(len(values), dtype=np.uint64)
    packed.sort()
    packed &= np.uint64((1 << row_bits) - 1)
    order = packed.view(np.int64)
    if lost_bits and ((ordered := keys[order])[1:] < ordered[:-1]).any():
        return order[np.argsort(ordered, kind="stable")]  # quick, as they are nearly in order
    return order


def _as_keys(values: NDArray[Any]) -> Keys:
    """Whole numbers in the same order. NaN comes last, and -0 equals 0."""
    if values.dtype.kind == "u":
        return values.astype(np.uint64, copy=False)
    if values.dtype.kind == "i":
        return values.astype(np.int64, copy=False).view(np.uint64) ^ _SIGN
    numbers = np.add(values, 0.0, dtype=np.float64)
    numbers[np.isnan(numbers)] = np.nan
    bits = numbers.view(np.int64)
    return bits.view(np.uint64) ^ ((bits >> 63).view(np.uint64) | _SIGN)


def order_by(*columns: NDArray[Any]) -> Ints:
    """By the first column, its ties by the second, and so on; numpy.lexsort takes them reversed."""
    order = stable_order(columns[-1])
    for column in columns[-2::-1]:
        order = order[stable_order(column[order])]
    return order


def joint_order(first: Floats, second: Floats) -> Floats:
    """One number for each pair that sorts as the pairs do; equal pairs get equal numbers."""
    order = order_by(first, second)
    place = np.empty(len(order))
    place[order] = np.cumsum(starts_of_runs(first[order]) | starts_of_runs(second[order]))
    return place


def numbered(keys: Keys | Ints) -> tuple[Ints, Ints]:
    """The first row of each distinct key, in the keys' order, and which of them each row has."""
    if few := _numbered_by_slots(keys):
        return few
    order = stable_order(keys)
    opens = starts_of_runs(keys[order])
    code = np.empty(len(keys), np.int64)
    code[order] = np.cumsum(opens) - 1
    return order[opens], code


def _numbered_by_slots(keys: Keys | Ints) -> tuple[Ints, Ints] | None:
    """A few different keys rarely share their low bits, which spares a sort."""
    if len(keys) < _WORTH_IT or keys.dtype.kind not in "iu":
        return None
    for some in (keys[:_WORTH_IT], keys):
        slots = some.astype(np.uint16).astype(np.intp)
        first = np.full(_SLOTS, len(keys))
        np.minimum.at(first, slots, np.arange(len(some)))
        if not np.array_equal(keys.take(first, mode="clip").take(slots), some):
            return None
    first = first[first < len(keys)]
    first, code = first[np.argsort(keys[first])], np.empty(_SLOTS, np.int64)
    code[slots[first]] = np.arange(len(first))
    return first, code.take(slots)


def rows_of_each(code: Ints, count: int) -> list[Ints]:
    """Where each of the codes 0 to count - 1 stands."""
    return np.split(stable_order(code), np.cumsum(np.bincount(code, minlength=count))[:-1])
