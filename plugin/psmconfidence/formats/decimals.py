"""Spell numbers exactly as %.10g does.

12,000 probabilities take 1.7 ms here, 4.1 ms with Python's % and 6.6 ms with numpy.char.mod.
"""

from functools import cache

import numpy as np

from psmconfidence.table.arrays import Bools, Floats
from psmconfidence.table.texts import PADDING, Bytes, Texts

_LEAST_FAST = 1e-290
_WORTH_IT = 200
_GAP, _SEPARATOR = b"\0", b"\1"


def decimals(numbers: Floats, before: bytes, after: bytes) -> list[bytes]:
    """Each number between `before` and `after`."""
    if len(numbers) < _WORTH_IT:
        return [b"%s%.10g%s" % (before, number, after) for number in numbers.tolist()]
    cells, fast = _fast_cells(numbers)
    texts = (before + cells.replace(_SEPARATOR, after + _SEPARATOR + before)).split(_SEPARATOR)
    for row in np.flatnonzero(~fast).tolist():
        texts[row] = b"%s%.10g%s" % (before, numbers[row], after)
    return texts[:-1]


def decimal_texts(numbers: Floats) -> Texts:
    negative = np.signbit(numbers)
    cells, fast = _fast_cells(np.abs(numbers))
    # The separator before each number can serve as its sign.
    data = np.frombuffer(_SEPARATOR + cells + bytes(PADDING), np.uint8).copy()
    marks = np.flatnonzero(data == ord(_SEPARATOR))
    data[marks] = ord("-")
    texts = Texts(data, marks[:-1] + 1 - negative, np.diff(marks) - 1 + negative)
    slow = np.flatnonzero(~fast)
    return texts.replace(slow, Texts.of(f"{number:.10g}" for number in numbers[slow].tolist()))


def _fast_cells(numbers: Floats) -> tuple[bytes, Bools]:
    """A text and a separator for each number, and for which the text is right."""
    fast = (numbers >= _LEAST_FAST) & (numbers < 1)
    usable = np.where(fast, numbers, 0.5)
    zeros = -np.floor(np.log10(usable)).astype(np.int64)  # the first digit's decimal place
    scaled = usable * (10.0 ** np.arange(9, 301))[zeros]
    digits = np.rint(scaled).astype(np.int64)
    # Leave to Python whatever rounding error could tip to the other side.
    fast &= (scaled >= 10**9) & (digits < 10**10) & (np.abs(scaled - digits) < 0.4999)
    return _cells(np.where(fast, digits, 10**9), zeros).tobytes().translate(None, _GAP), fast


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
