"""The score that the q-values rank by, in tables and on the hits."""

import numpy as np
import pytest

from support.precursors import simulate, write
from support.running import annotate

NAME = b"PSMConfidence:ranking_score"
SEARCH = simulate(1200)


@pytest.mark.parametrize("method", ["decoy", "rescore"])
def test_q_values_follow_from_the_ranking_score(tmp_path, method):
    rows = annotate(write(tmp_path, SEARCH), tmp_path, "-method", method).rows
    best = sorted((r for r in rows if r["rank"] == "1"), key=lambda r: -float(r["ranking_score"]))
    is_decoy = np.array([row["is_decoy"] == "true" for row in best])
    rate = (np.cumsum(is_decoy) + 1) / np.cumsum(~is_decoy).clip(min=1)
    expected = np.minimum.accumulate(rate[::-1])[::-1].clip(max=1)
    found = np.array([float(row["q_value"]) for row in best])
    assert found[~is_decoy] == pytest.approx(expected[~is_decoy], abs=0.003)


@pytest.mark.parametrize("suffix", ["idXML", "mzid"])
def test_a_later_run_neither_learns_from_it_nor_leaves_it_stale(tmp_path, suffix):
    first = annotate(write(tmp_path, SEARCH, suffix), tmp_path, "-method", "rescore")
    assert first.out.read_bytes().count(NAME) == len(first.rows)
    second = annotate(first.out, tmp_path, "-method", "rescore", name="second")
    assert [r["ranking_score"] for r in second.rows] == [r["ranking_score"] for r in first.rows]
    assert second.out.read_bytes().count(NAME) == len(first.rows)
    plain = annotate(first.out, tmp_path, name="plain")
    assert NAME not in plain.out.read_bytes()
    assert [row["score"] for row in plain.rows] == [row["score"] for row in first.rows]
