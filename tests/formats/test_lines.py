"""Tables are spelt a column at a time, and must read as if Python had spelt each cell."""

import math

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from psmconfidence.formats.tables.dialect import Dialect
from psmconfidence.formats.tables.kinds import Coded
from psmconfidence.formats.tables.lines import lines
from psmconfidence.table.texts import Texts


def spelt(columns, dialect):
    return b"".join(piece.tobytes() for piece in lines(columns, dialect)).decode()


def ten_digits(number):
    return f"{number if abs(number) >= 1e-300 else 0:.10g}" if math.isfinite(number) else ""


@given(st.lists(st.floats() | st.floats(-2000, 2000), min_size=1), st.integers(0, 2**32))
@example([1e-4, 1e-5, 1e-9, 9.9e-10, 5.0, -0.0, 999999999.95, 9.9999999995, 1e9, 1e16], 0)
def test_numbers(numbers, seed):
    draw = np.random.default_rng(seed)
    more = draw.normal(size=300) * 10.0 ** draw.integers(-14, 14, 300)
    numbers = np.concatenate([numbers, more, more.round(4), more.round()])
    numbers = np.repeat(numbers, draw.integers(1, 2 + 4 * (seed % 2), len(numbers)))
    expected = (f"{ten_digits(n)}\t{repr(n) * (n == n)}\n" for n in numbers.tolist())
    assert spelt({"a": numbers, "score": numbers}, Dialect()) == "".join(expected)


@given(st.lists(st.text('ab é,;"\t\n\r=-+@\\!', max_size=30), min_size=1), st.sampled_from("\t,"))
def test_texts(texts, delimiter):
    dialect = Dialect(delimiter)
    columns = {"a": Texts.of(texts)[::-1], "b": np.array([t or None for t in texts], object)}
    pairs = zip(texts[::-1], texts, strict=True)
    expected = "".join(delimiter.join(map(dialect.cell, pair)) + "\n" for pair in pairs)
    assert spelt(columns, dialect) == expected


@pytest.mark.parametrize("odd", ["P1", 'a "long" name with quotes', "=SUM(A1)", "two\tcells"])
def test_one_odd_cell_among_many_rows(odd):
    names = [None, "a name that is too long for a view", odd]
    code = np.arange(30_000) % 2
    code[29_000] = 2
    columns = {"name": Coded.of(names)[code], "flag": code == 1, "number": -code}
    cells = [Dialect().cell(name or "") for name in names]
    expected = (f"{cells[n]}\t{str(n == 1).lower()}\t{-n}\n" for n in code.tolist())
    assert spelt(columns, Dialect()).splitlines() == "".join(expected).splitlines()
