from dataclasses import replace

import numpy as np
import pytest

from support.precursors import simulate, write
from support.running import annotate, tree
from support.spectra import with_times

SEARCH = with_times(simulate(3000, decoys=False))


def rescored(folder, spectra, *options, **more):
    return annotate(write(folder, spectra), folder, "-method", "rescore", *options, **more)


def parameters(done):
    return done.summary["fits"][0]["parameters"]


def passing(done, level):
    return [row for row in done.rows if row["rank"] == "1" and float(row["q_value"]) <= level]


def real_fdr(done, spectra, level):
    correct = {hit.sequence for spectrum in spectra for hit in spectrum.hits if hit.correct}
    return np.mean([row["sequence"] not in correct for row in passing(done, level)])


def test_it_gains_on_the_curve_and_holds_the_rate(tmp_path):
    done = rescored(tmp_path, SEARCH, "-out_report", tmp_path / "r.html")
    assert (done.summary["method"], done.summary["verdict"]) == ("rescore", "ok")
    assert parameters(done)["features"] == ["score", "mass error", "retention time"]
    assert len(passing(done, 0.01)) > 1.1 * parameters(done)["accepted_by_score_alone"]
    assert real_fdr(done, SEARCH, 0.01) < 0.017
    assert 0.02 < real_fdr(done, SEARCH, 0.05) < 0.065
    assert "Observed against predicted time" in (tmp_path / "r.html").read_text()

    root = tree(tmp_path / "in.idXML")
    run = root.find("IdentificationRun")
    run.extend(run.findall("PeptideIdentification")[::-1])
    root.getroottree().write(tmp_path / "turned.idXML")
    turned = annotate(tmp_path / "turned.idXML", tmp_path, "-method", "rescore", name="turned")
    assert sorted(map(str, turned.results)) == sorted(map(str, done.results))


@pytest.mark.parametrize("size", [40, 1500])
def test_nothing_passes_in_a_blank_run(tmp_path, size):
    assert not passing(rescored(tmp_path, with_times(simulate(size, 0, decoys=False))), 0.05)


def test_evidence_that_every_hit_has_is_none(tmp_path):
    """As after a filter on the mass error, and a search that used predicted times."""
    spectra = simulate(1500, decoys=False)
    as_if_correct = [replace(s, hits=[replace(s.hits[0], correct=True)]) for s in spectra]
    spectra = [replace(s, mz="nan") for s in with_times(as_if_correct)]
    done = rescored(tmp_path, spectra)
    assert done.summary["method"] == "curve"
    assert "the time adds nothing" in done.stderr
    assert done.results == annotate(tmp_path / "in.idXML", tmp_path, name="default").results
