import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from psmconfidence.table.texts import PADDING, Texts, find

TEXTS = st.lists(st.text(st.characters(codec="utf-8"), max_size=300) | st.text("ab ", max_size=20))


@given(TEXTS)
def test_keys_are_equal_exactly_when_texts_are(texts):
    column = Texts.of(texts)
    distinct, codes = column.distinct()
    assert sorted(distinct) == sorted(set(texts))
    assert [distinct[code] for code in codes] == texts
    assert find(column.keys(), column.keys()).tolist() == [texts.index(text) for text in texts]


def test_similar_ids_do_not_collide():
    ids = Texts.of(f"PepEv_{a}_{b}_{a ^ b}" for a in range(400) for b in range(400))
    assert len(np.unique(ids.keys())) == len(ids)


@given(st.lists(st.text("ab \n", max_size=8)))
def test_split(texts):
    rows, words = Texts.of(texts).split()
    expected = [(row, word) for row, text in enumerate(texts) for word in text.split()]
    assert list(zip(rows.tolist(), words.tolist(), strict=True)) == expected


@given(st.lists(st.floats().map(repr) | st.sampled_from(["", "x", "1,5"])))
def test_numbers(texts):
    expected = [math.nan if text in ("", "x", "1,5") else float(text) for text in texts]
    np.testing.assert_array_equal(Texts.of(texts).numbers(), expected)


def test_long_columns_are_handled_in_pieces():
    numbers = np.random.default_rng(0).random(150_000)
    column = Texts.of(map(repr, numbers.tolist()))[::-1].compact()
    np.testing.assert_array_equal(column.numbers(), numbers[::-1])


@given(TEXTS, st.integers(0, 2**32))
def test_a_compact_copy_has_every_text_and_nothing_else(texts, seed):
    rows = np.random.default_rng(seed).integers(0, len(texts), 5 * len(texts))
    column = Texts.of(texts)[rows].compact()
    assert column.data.tobytes() == "".join(texts[row] for row in rows).encode() + bytes(PADDING)
    assert column.tolist() == [texts[row] for row in rows]
