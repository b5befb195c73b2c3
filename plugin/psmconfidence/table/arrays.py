"""Array type names, and the ragged-array steps that NumPy lacks."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]
Bools = NDArray[np.bool_]
Keys = NDArray[np.uint64]


def offsets_of(lengths: Ints | Bools) -> Ints:
    """Where each piece starts when pieces are laid end to end, then the total."""
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=offsets[1:])
    return offsets


def ranges(starts: Ints, lengths: Ints) -> Ints:
    """Concatenate range(start, start + length) for every pair."""
    offsets = offsets_of(lengths)
    return np.repeat(starts - offsets[:-1], lengths) + np.arange(offsets[-1])


def starts_of_runs(ordered: NDArray[Any]) -> Bools:
    """True where a value differs from the one before it."""
    starts = np.ones(len(ordered), bool)
    starts[1:] = ordered[1:] != ordered[:-1]
    return starts


def repeated(keys: Keys) -> Bools:
    """True where another row has the same key. Quick when none has."""
    ordered = np.sort(keys)
    return find_sorted(keys, ordered[~starts_of_runs(ordered)])


def find_sorted(wanted: Keys, ordered: Keys) -> Bools:
    """Whether each wanted key is among the ordered ones."""
    if not len(ordered):
        return np.zeros(len(wanted), bool)
    return np.equal(ordered.take(np.searchsorted(ordered, wanted), mode="clip"), wanted)


def distinct(values: Ints) -> Ints:
    """As numpy.unique, whose hashing is several times slower on millions of integers."""
    ordered = np.sort(values)
    return ordered[starts_of_runs(ordered)]
