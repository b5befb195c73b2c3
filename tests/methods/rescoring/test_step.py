import copy
from dataclasses import replace

import numpy as np
import pyopenms
import pytest

from psmconfidence.methods.mixtures import variable
from psmconfidence.methods.registry import FEATURE_METHODS
from psmconfidence.methods.rescoring import additive, trials
from psmconfidence.methods.rescoring.interface import Model
from support.precursors import simulate, write
from support.running import annotate, schema_errors, tree

SEARCH = simulate()
# Of one simulated search at q = 5%, by chance. The model tests pool many for a tighter bound.
HIGHEST_FDR = 0.1


@pytest.fixture(autouse=True)
def short_chains(monkeypatch):
    monkeypatch.setattr(variable, "_SWEEPS", (40,))


def test_svm_says_which_pyopenms_it_needs(tmp_path, monkeypatch):
    monkeypatch.delattr(pyopenms, "RescoreInput", raising=False)
    done = annotate(write(tmp_path, SEARCH), tmp_path, "-method", "svm", expect=6)
    assert "needs the Percolator of pyopenms 3.6" in done.stderr


def rescored(folder, spectra, *options, method="rescore", kind="idXML", name="out"):
    return annotate(write(folder, spectra, kind), folder, "-method", method, *options, name=name)


def count(done):
    return done.summary["counts"]["accepted_psms"]


def real_fdr(done, spectra, level=0.05):
    correct = {hit.sequence for spectrum in spectra for hit in spectrum.hits if hit.correct}
    best = [row for row in done.rows if row["rank"] == "1" and row["is_decoy"] == "false"]
    return np.mean([r["sequence"] not in correct for r in best if float(r["q_value"]) <= level])


def with_params(spectra, params):
    spectra = copy.deepcopy(spectra)
    for hit in (hit for spectrum in spectra for hit in spectrum.hits):
        hit.params |= params(hit)
    return spectra


def used(done):
    return done.summary["fits"][0]["parameters"]


@pytest.mark.parametrize("method", FEATURE_METHODS)
def test_each_method_runs_and_depends_on_neither_order_nor_threads(tmp_path, method):
    path = write(tmp_path, SEARCH)
    done = annotate(path, tmp_path, "-method", method)
    assert done.summary["method"] == method
    assert done.summary["verdict"] == "ok"
    assert real_fdr(done, SEARCH) < HIGHEST_FDR
    assert done.summary["proteins_first"]["accepted_psms"] > 100

    root = tree(path)
    run = root.find("IdentificationRun")
    run.extend(run.findall("PeptideIdentification")[::-1])
    root.getroottree().write(tmp_path / "turned.idXML")
    turned = annotate(
        tmp_path / "turned.idXML", tmp_path, "-method", method, "-threads", 3, name="turned"
    )
    assert sorted(map(str, turned.results)) == sorted(map(str, done.results))


@pytest.mark.parametrize("kind", ["idXML", "mzid"])
def test_rescore_gains_and_a_second_run_changes_nothing(tmp_path, kind):
    done = rescored(tmp_path, SEARCH, kind=kind)
    assert count(done) > 1.2 * count(rescored(tmp_path, SEARCH, method="decoy", name="raw"))
    assert {"file:signal", "mass error", "delta", "missed cleavages"} <= {*used(done)["features"]}
    assert not schema_errors(done.out)
    again = annotate(done.out, tmp_path, "-method", "rescore", name="again")
    assert again.out.read_bytes() == done.out.read_bytes()


def test_a_lower_hit_never_looks_better_than_the_best(tmp_path):
    rows = rescored(tmp_path, SEARCH).rows
    for best, lower in zip(rows[::2], rows[1::2], strict=True):
        assert float(best["q_value"]) <= float(lower["q_value"])
        assert lower["accepted"] == "false"


def test_leaks_change_nothing_whatever_their_name(tmp_path):
    random = np.random.default_rng(0)
    leaky = with_params(
        SEARCH,
        lambda hit: {
            "isDecoy": int(hit.decoy),
            "MS:1002054": hit.decoy * 0.5,
            "innocent": random.normal(3 * hit.decoy),
            **({} if hit.decoy else {"only_on_some": random.normal()}),
        },
    )
    done = rescored(tmp_path, leaky, name="leaky")
    assert done.results == rescored(tmp_path, SEARCH).results
    assert any("left out: innocent, only_on_some" in text for text in done.summary["warnings"])


def test_a_leak_spread_over_several_features_is_caught(tmp_path):
    random = np.random.default_rng(0)

    def pair(hit):
        mask = random.normal(0, 3)
        return {"left": mask + random.normal(0, 0.1), "right": mask + hit.decoy}

    done = rescored(tmp_path, with_params(simulate(2500), pair))
    assert done.summary["method"] == "decoy"
    assert any("tells decoys from false targets" in text for text in done.summary["warnings"])


@pytest.mark.parametrize("noise", [0, 0.7])
def test_a_feature_that_knows_the_proteins_changes_nothing(tmp_path, noise):
    random, spectra = np.random.default_rng(0), simulate(2500)

    def aware(hit):
        is_present = not hit.decoy and int(hit.proteins[0][1:]) < 30
        return {"innocent": 2 * is_present - np.log10(hit.score) + random.normal(0, noise)}

    done = rescored(tmp_path, with_params(spectra, aware), name="aware")
    assert "know which proteins are present" in done.stderr
    assert done.results == rescored(tmp_path, spectra).results


def test_a_strong_honest_feature_is_not_taken_for_one(tmp_path):
    random = np.random.default_rng(0)
    strong = with_params(simulate(2500), lambda hit: {"strong": random.normal(8 * hit.correct)})
    assert "file:strong" in used(rescored(tmp_path, strong))["features"]


def test_a_score_trained_on_the_decoys_is_not_built_on(tmp_path):
    leaky = with_params(SEARCH, lambda hit: {"MS:1001492": -np.log10(hit.score) - hit.decoy / 9})
    done = rescored(tmp_path, leaky, kind="mzid")
    assert done.summary["fits"][0]["score"] == "percolator:score"
    assert any(
        "starts from MS:1002257" in t or "starts from Comet" in t for t in done.summary["warnings"]
    )
    assert not any("percolator" in name for name in used(done)["features"])


@pytest.mark.parametrize("method", FEATURE_METHODS)
def test_absurd_features_break_nothing(tmp_path, method):
    random = np.random.default_rng(0)
    odd = with_params(
        SEARCH,
        lambda hit: {
            "constant": 7,
            "missing": "nan",
            "twin": hit.params["signal"],
            "wild": random.choice(["inf", "-1e308", "1e308", "nan", "1e-320", "0", "text"]),
            "tiny": random.normal() * 1e-200,
        },
    )
    for number, spectrum in enumerate(odd[:60]):
        spectrum.mz = ("nan", 0, 1e300, -5, 1.5, 999_999)[number % 6]
        spectrum.charge = (0, -2, 900, 2, 2)[number % 5]
    odd[60].hits[0].score = 1e-300
    done = rescored(tmp_path, odd, "-psm_fdr", 0.05, method=method)
    assert done.summary["method"] == method
    assert count(done) > 250
    assert real_fdr(done, odd) < HIGHEST_FDR


@pytest.mark.parametrize("method", FEATURE_METHODS)
def test_nothing_is_accepted_from_null_data(tmp_path, method):
    assert count(rescored(tmp_path, simulate(600, correct=0), method=method)) == 0


@pytest.mark.parametrize(
    ("method", "spectra", "instead"),
    [("rescore", SEARCH[:100], "decoy"), ("svm", simulate(decoys=False), "curve")],
)
def test_too_few_decoys_fall_back_with_a_warning(tmp_path, method, spectra, instead):
    done = rescored(tmp_path, spectra, method=method)
    assert done.summary["method"] == instead
    assert f"-method {method} was not used" in done.stderr


@pytest.mark.parametrize(
    ("least_gain", "reason"), [(3, "add nothing"), (-np.inf, "where the score alone accepts")]
)
def test_rescore_gives_way_when_it_loses(tmp_path, monkeypatch, least_gain, reason):
    monkeypatch.setattr(trials, "LEAST_GAIN", least_gain)
    monkeypatch.setattr(trials, "_FULL_GAIN", least_gain)
    poor = Model(lambda hits: hits.column("file:noise"), {})
    monkeypatch.setattr(additive, "learn", lambda *_, **__: poor)
    done = rescored(tmp_path, SEARCH, "-psm_fdr", 0.05)
    assert reason in done.stderr
    raw = rescored(tmp_path, SEARCH, "-psm_fdr", 0.05, method="decoy", name="raw")
    assert done.results == raw.results


def test_parametric_without_decoys_is_doubtful_but_right_on_its_own_shapes(tmp_path):
    spectra = simulate(4000, decoys=False)
    done = rescored(tmp_path, spectra, method="parametric")
    assert (done.summary["method"], done.summary["verdict"]) == ("parametric", "doubtful")
    assert real_fdr(done, spectra) == pytest.approx(0.05, abs=0.02)


@pytest.mark.parametrize(
    ("method", "rule"), [("rescore", "competition"), ("svm", "competition"), ("rescore", "pi0")]
)
def test_separate_searches(tmp_path, method, rule):
    targets = simulate(1500, decoys=False)
    decoys = simulate(1500, correct=0, decoys=False, seed=1)
    decoys = [replace(d, hits=[replace(hit, decoy=True) for hit in d.hits]) for d in decoys]
    options = "-in_decoy", write(tmp_path, decoys, name="decoy"), "-decoy:separate", rule
    done = rescored(tmp_path, targets, *options, method=method)
    assert done.summary["method"] == method
    assert count(done) > used(done)["accepted_by_score_alone"]
    assert real_fdr(done, targets) < HIGHEST_FDR


@pytest.mark.parametrize("name", ["erwinia_comet.idXML.gz", "celegans_msgf.mzid.gz"])
def test_real_searches_gain_without_a_complaint(shared, tmp_path, name):
    done = annotate(shared / "data/searches" / name, tmp_path, "-method", "rescore")
    assert count(done) > 1.03 * used(done)["accepted_by_score_alone"]
    assert done.summary["verdict"] == "ok"
    assert "left out" not in done.stderr
    assert not any("QValue" in name or "scan" in name for name in used(done)["features"])
