"""Messages fit the search that they are about."""

import re

import pytest

from support.running import annotate
from support.searches import idxml, save, simulate


@pytest.mark.parametrize("method", ["auto", "curve"])
def test_only_a_search_without_decoys_is_told_to_search_with_them(tmp_path, method):
    def said(decoys):
        path = save(tmp_path, idxml(simulate(120, decoys=decoys, hits=1)))
        done = annotate(path, tmp_path, "-method", method)
        assert done.summary["fits"][0]["curve"]["doubts"]
        return (done.stderr + str(done.summary)).lower()

    assert "search with decoys" in said(False)
    assert "search with decoys" not in said(True)


def test_no_rate_is_above_100_percent(tmp_path):
    search = simulate(2000, hits=1)
    for number, (hit,) in enumerate(search):
        if hit.correct and number % 3:
            hit.decoy, hit.proteins = True, [f"DECOY_{hit.proteins[0]}"]
    done = annotate(save(tmp_path, idxml(search)), tmp_path, "-method", "curve")
    assert "all of these may be false" in done.stderr
    assert max(map(float, re.findall(r"([\d.]+)%", done.stderr))) <= 100
