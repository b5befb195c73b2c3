"""Spell whole columns of numbers exactly as %.10g does, several times as fast as Python's %."""

from functools import cache

import numpy as np

from psmconfidence.table.arrays import Floats, Ints
from psmconfidence.table.texts import PADDING, Texts, windows

_WORTH_IT = 200
_SEPARATOR = b"\1"
_WIDEST = 290  # the powers of ten that can be scaled without overflow
# Each number has a cell of five zeros and eleven digits, one of which makes way for the point.
_CELL, _FIRST_DIGIT = 24, 5


def decimals(numbers: Floats, before: bytes, after: bytes) -> list[bytes]:
    """Each number between `before` and `after`."""
    if len(numbers) < _WORTH_IT:
        return [b"%s%.10g%s" % (before, number, after) for number in numbers.tolist()]
    texts = decimal_texts(numbers)
    texts.data[texts.starts + texts.lengths] = ord(_SEPARATOR)
    cells = Texts(texts.data, texts.starts, texts.lengths + 1).end_to_end().tobytes()
    return (before + cells.replace(_SEPARATOR, after + _SEPARATOR + before)).split(_SEPARATOR)[:-1]


def decimal_texts(numbers: Floats) -> Texts:
    """Each text has a spare byte after it."""
    digits, power, left_over = _ten_digits(np.abs(numbers))
    scales, quartets, last_figures, exponents, exponent_sizes = _tables()
    # With an exponent, the point follows the first digit.
    point = power * ((power >= -4) & (power < 10))
    behind = scales.take(point + _WIDEST)
    rest = (digits + 9 * behind * np.floor(digits / behind)).astype(np.int64)
    point += _FIRST_DIGIT + 1

    data = np.zeros(len(numbers) * _CELL + PADDING, np.uint8)
    cells = data[:-PADDING].view("<u4").reshape(-1, _CELL // 4)
    cells[:, 0], end = quartets[0], point.astype(np.int8)
    for place in (3, 2, 1):
        higher = rest // 10_000
        quartet, rest = rest - higher * 10_000, higher
        cells[:, place] = quartets.take(quartet)
        np.maximum(end, last_figures[place].take(quartet), out=end)
    first = np.arange(0, len(numbers) * _CELL, _CELL)
    starts, ends = first + np.minimum(point - 1, _FIRST_DIGIT), first + end
    data[first + point], data[starts - 1] = ord("."), ord("-")
    windows(data, 8)[ends] = exponents.take(power + _WIDEST)
    starts -= np.signbit(numbers)
    ends += exponent_sizes.take(power + _WIDEST)

    slow = [b"%.10g" % number for number in numbers[left_over].tolist()]
    data[:-PADDING].view(f"S{_CELL}")[left_over] = slow
    starts[left_over] = first[left_over]
    ends[left_over] = first[left_over] + np.fromiter(map(len, slow), np.int64, len(slow))
    return Texts(data, starts, ends - starts)


def _ten_digits(sizes: Floats) -> tuple[Floats, Ints, Ints]:
    """As a whole number, and the power of ten of the first; then the rows that Python must do."""
    in_range = (sizes > 10.0 ** (1 - _WIDEST)) & (sizes < 10.0 ** (_WIDEST - 1))
    usable = np.where(in_range, sizes, 1.0)
    power = np.floor(np.log10(usable)).astype(np.int64)
    scaled = usable * _tables()[0].take(power + _WIDEST) * in_range
    digits = np.rint(scaled)
    # A rounding error could tip a number that ends in nearly a half to the other side.
    is_sure = (in_range | (sizes == 0)) & (np.abs(scaled - digits) < 0.4999)
    carries = np.flatnonzero(digits == 1e10)
    digits[carries] = 1e9
    power[carries] += 1
    return digits, power, np.flatnonzero(~is_sure)


@cache
def _tables() -> tuple[Floats, np.ndarray, np.ndarray, np.ndarray, Ints]:
    powers = range(-_WIDEST, _WIDEST + 1)
    exponents = [b"" if -4 <= power < 10 else b"e%+03d" % power for power in powers]
    figures = np.arange(10_000)[:, None] // [1000, 100, 10, 1] % 10
    significant = ((figures > 0) * np.arange(1, 5)).max(axis=1)
    return (
        np.array([float(f"1e{9 - power}") for power in powers]),
        (figures + ord("0")).astype(np.uint8).view("<u4").ravel(),
        ((4 * np.arange(4)[:, None] + significant) * (significant > 0)).astype(np.int8),
        np.array(exponents, "S8").view("V8"),
        np.array(list(map(len, exponents))),
    )
