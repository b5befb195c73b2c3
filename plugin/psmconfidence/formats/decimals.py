"""Spell numbers exactly as %.10g does.

12,000 probabilities take 1.7 ms here, 4.1 ms with Python's % and 6.6 ms with numpy.char.mod.
"""

from functools import cache

import numpy as np

from psmconfidence.table.arrays import Floats
from psmconfidence.table.texts import Bytes

_LEAST_FAST = 1e-290
_WORTH_IT = 200
_GAP, _SEPARATOR = b"\0", b"\1"


def decimals(numbers: Floats, before: bytes, after: bytes) -> list[bytes]:
    """Each number between `before` and `after`."""
    if len(numbers) < _WORTH_IT:
        return [b"%s%.10g%s" % (before, number, after) for number in numbers.tolist()]
    fast = (numbers >= _LEAST_FAST) & (numbers < 1)
    usable = np.where(fast, numbers, 0.5)
    zeros = -np.floor(np.log10(usable)).astype(np.int64)  # the first digit's decimal place
    scaled = usable * (10.0 ** np.arange(9, 301))[zeros]
    digits = np.rint(scaled).astype(np.int64)
    # Leave to Python whatever rounding error could tip to the other side.
    fast &= (scaled >= 10**9) & (digits < 10**10) & (np.abs(scaled - digits) < 0.4999)
    cells = _cells(np.where(fast, digits, 10**9), zeros).tobytes().translate(None, _GAP)
    texts = (before + cells.replace(_SEPARATOR, after + _SEPARATOR + before)).split(_SEPARATOR)
    for row in np.flatnonzero(~fast).tolist():
        texts[row] = b"%s%.10g%s" % (before, numbers[row], after)
    return texts[:-1]


def _cells(digits: np.ndarray, zeros: np.ndarray) -> Bytes:
    """A row a number: '0.000', first digit, '.', nine digits, 'e-123'; gaps where unused."""
    full, trimmed, leads, exponents = _tables()
    first, rest = np.divmod(digits, 10**9)
    high, rest = np.divmod(rest, 10**6)
    middle, low = np.divmod(rest, 10**3)
    cells = np.empty(len(digits), "S5,u1,u1,S3,S3,S3,S6")
    cells["f0"], cells["f1"], cells["f6"] = leads[zeros], first + ord("0"), exponents[zeros]
    cells["f2"] = ((zeros > 4) & (high + rest > 0)) * ord(".")
    cells["f3"] = np.where(rest > 0, full[high], trimmed[high])
    cells["f4"] = np.where(low > 0, full[middle], trimmed[middle])
    cells["f5"] = trimmed[low]
    return cells.view(np.uint8)


@cache
def _tables() -> tuple[np.ndarray, ...]:
    full = [b"%03d" % number for number in range(1000)]
    places = range(292)
    return (
        np.array(full),
        np.array([text.rstrip(b"0") for text in full]),
        np.array([b"0." + b"0" * (place - 1) if place <= 4 else b"" for place in places]),
        np.array([(b"e-%02d" % place if place > 4 else b"") + _SEPARATOR for place in places]),
    )
