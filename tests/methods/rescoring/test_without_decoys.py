from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit

from psmconfidence.methods.curve.step import fit_search
from psmconfidence.methods.rescoring.without_decoys.false_share import least_false_share, log_odds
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
    assert len(passing(done, 0.01)) > 1.2 * parameters(done)["accepted_by_score_alone"]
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
    assert "calls even the poorest hits correct" in done.stderr


def test_a_curve_that_takes_false_hits_for_correct_is_exposed(tmp_path, monkeypatch):
    def too_bold(search, *settings, **more):
        curve = fit_search(search, *settings, **more)
        pep = np.where(search.score > 0.8, 1e-3, 1.0)
        return replace(
            curve, values=replace(curve.values, pep=pep, q_value=pep), score=search.score
        )

    for module in ("interface", "rescoring.without_decoys.step"):
        monkeypatch.setattr(f"psmconfidence.methods.{module}.fit_search", too_bold)
    done = rescored(tmp_path, SEARCH)
    curve = annotate(tmp_path / "in.idXML", tmp_path, "-method", "curve", name="curve")
    assert real_fdr(curve, SEARCH, 0.01) > 0.25
    assert real_fdr(done, SEARCH, 0.01) < 0.03
    assert any("bear out only" in doubt for doubt in done.summary["doubts"])


def mixture(size=20_000):
    random = np.random.default_rng(0)
    correct = random.random(size) < 0.4
    score = np.where(correct, random.normal(3, 1.5, size), random.normal(0, 1, size))
    order = np.argsort(-score)
    score, correct = score[order], correct[order]
    false_density = 0.6 * stats.norm.pdf(score)
    pep = false_density / (false_density + 0.4 * stats.norm.pdf(score, 3, 1.5))
    is_good = random.random(size) < np.where(correct, 0.9, 0.1)
    return score, np.maximum.accumulate(pep), np.where(is_good, 9, 1 / 9), correct


def test_the_pep_is_that_of_bayes_rule_when_the_curve_is_right():
    score, pep, ratio, _ = mixture()
    exact = pep / (pep + (1 - pep) * ratio)
    assert np.abs(expit(-log_odds(score, pep, [(ratio, 0.0)])) - exact).mean() < 0.01


def test_a_curve_that_is_too_bold_is_corrected():
    score, pep, ratio, correct = mixture()
    found = expit(-log_odds(score, pep**2, [(ratio, 0.0)]))
    unchecked = pep**2 / (pep**2 + (1 - pep**2) * ratio)
    before, after = (
        (~correct[own < 0.2]).sum() / own[own < 0.2].sum() for own in (unchecked, found)
    )
    assert 0.9 < after < 1.5 < 2 < before
    floor = least_false_share(score, pep**8, ratio)
    assert (floor <= pep + 0.1).all()
    assert floor[pep > 0.6].min() > 0.3
