"""The quick sorts must give what NumPy's own give."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from psmconfidence.table.sorting import numbered, order_by, stable_order

SIZE = 5000
ODD = [np.nan, -np.nan, np.inf, -np.inf, 0.0, -0.0, 5e-324, 1.0, np.nextafter(1, 2), -1e308]
WHOLE = {
    "hashes": lambda draw: draw.integers(0, 2**64, SIZE, dtype=np.uint64),
    "few hashes": lambda draw: draw.choice(draw.integers(0, 2**64, 9, dtype=np.uint64), SIZE),
    "alike in their high bits": lambda draw: (
        draw.integers(-2, 2, SIZE) * 2**62 + draw.integers(0, 9, SIZE)
    ),
    "alike in their low bits": lambda draw: draw.integers(-5, 5, SIZE) << 20,
    "one late stranger": lambda draw: np.append(draw.integers(0, 5, SIZE - 1), 1 << 16),
    "small": lambda draw: draw.integers(-300, 300, SIZE).astype(np.int32),
}
OTHERS = {
    "numbers": lambda draw: draw.normal(size=SIZE).round(2),
    "odd numbers": lambda draw: draw.choice(ODD, SIZE),
    "single precision": lambda draw: draw.normal(size=SIZE).astype(np.float32),
    "flags": lambda draw: draw.random(SIZE) < 0.5,
    "words": lambda draw: draw.choice(["b", "a", "ab"], SIZE),
}
KINDS = WHOLE | OTHERS


@pytest.mark.parametrize("kind", KINDS)
def test_one_column(kind):
    values = KINDS[kind](np.random.default_rng(0))
    np.testing.assert_array_equal(stable_order(values), np.argsort(values, kind="stable"))


@given(st.lists(st.sampled_from(list(KINDS)), min_size=1, max_size=3), st.integers(0, 99))
def test_several_columns(kinds, seed):
    draw = np.random.default_rng(seed)
    columns = [KINDS[kind](draw) for kind in kinds]
    np.testing.assert_array_equal(order_by(*columns), np.lexsort(columns[::-1]))


@pytest.mark.parametrize("size", [0, 1, SIZE])
@pytest.mark.parametrize("kind", WHOLE)
def test_distinct_keys_are_numbered(kind, size):
    keys = WHOLE[kind](np.random.default_rng(0))[:size]
    _, *expected = np.unique(keys, return_index=True, return_inverse=True)
    for ours, theirs in zip(numbered(keys), expected, strict=True):
        np.testing.assert_array_equal(ours, theirs)
