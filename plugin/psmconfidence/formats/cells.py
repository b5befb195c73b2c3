"""Spell columns of values as text, each distinct value once."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from psmconfidence.formats.decimals import decimals
from psmconfidence.formats.xml.splice import objects
from psmconfidence.table.arrays import Bools, Ints
from psmconfidence.table.sorting import numbered

# Some C++ readers refuse subnormal numbers.
SMALLEST = 1e-300
_MOSTLY_DISTINCT = 0.6


def is_present(column: NDArray[Any]) -> Bools:
    if column.dtype == object:
        return np.not_equal(column, None)  # type: ignore[call-overload]
    return np.isfinite(column)


def spell(
    column: NDArray[Any],
    kind: str,
    escape: Callable[[str], str],
    before: bytes = b"",
    after: bytes = b"",
    absent: bytes = b"",
) -> NDArray[np.object_]:
    """Bytes for each value, between `before` and `after`."""
    if kind == "text" and column.dtype == object:
        names = column.tolist()
        spelt = {name: before + escape(name).encode() + after for name in set(names) - {None}}
        return objects(list(map((spelt | {None: absent}).__getitem__, names)))
    present = is_present(column)
    codes: Ints = np.zeros(len(column), np.int64)
    if kind == "flag":
        texts = [before + b"false" + after, before + b"true" + after]
        codes[present] = 1 + column[present]
    else:
        numbers = np.where(np.abs(column) < SMALLEST, 0.0, column)[present]
        first, code = numbered(numbers.astype(float, copy=False).view(np.int64))
        if present.all() and len(first) > _MOSTLY_DISTINCT * len(numbers):
            return objects(decimals(numbers, before, after))
        texts = decimals(numbers[first], before, after)
        codes[present] = 1 + code
    return objects([absent, *texts])[codes]
