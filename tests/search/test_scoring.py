"""Finding the score, its direction and its transform."""

import importlib.util
import math
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from psmconfidence.methods.features.engine import EngineColumn, engine_delta
from psmconfidence.search.unscored import placeholders
from psmconfidence.table.scores import known_score, preferred_score
from support.running import annotate
from support.searches import WRITERS, idxml, idxml_of_runs, idxml_run, mzid, save, simulate


def as_points(search):
    for hits in search:
        for hit in hits:
            hit.score = 10 - math.log10(hit.score)
    return search


def q_values(done):
    return [row["q_value"] for row in done.rows]


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reference")
    return q_values(annotate(save(folder, idxml(simulate(150))), folder))


@pytest.mark.parametrize(
    ("engine", "name", "accession", "higher"),
    [
        ("Comet", "expect", "MS:1002257", False),
        ("Comet", "xcorr", "MS:1002252", True),
        ("MS-GF+", "SpecEValue", "MS:1002052", False),
        ("XTandem", "E-Value", "MS:1001330", False),
        ("XTandem", "XTandem", "MS:1001331", True),
        ("Mascot", "Mascot", "MS:1001171", True),
        ("Tide", "xcorr score", "MS:1001155", True),
        ("Tide", "exact p-value", "exact p-value", False),
        ("OMSSA", "OMSSA", "MS:1001328", False),
        ("Sage", "ln(hyperscore)", "Sage:hyperscore", True),
        ("MSFragger", "expect", "MSFragger:expect", False),
        ("Andromeda", "score", "MS:1002338", True),
        ("MetaMorpheus", "MetaMorpheus:score", "MS:1002827", True),
        ("MyriMatch", "mvh", "MS:1001589", True),
        ("PeptideShaker", "PeptideShaker PSM score", "MS:1002466", True),
        ("Novor", "novorscore", "Novor:score", True),
        ("Percolator", "svm", "MS:1001492", True),
    ],
)
def test_known_scores(tmp_path, reference, engine, name, accession, higher):
    search = as_points(simulate(150)) if higher else simulate(150)
    for text in (idxml(search, score=name, higher=higher, engine=engine), mzid(search, accession)):
        done = annotate(save(tmp_path, text), tmp_path)
        assert q_values(done) == reference
        assert done.summary["fits"][0]["transform"] == ("none" if higher else "neg_log10")


@pytest.mark.parametrize("main", ["q-value", "Posterior Error Probability"])
def test_engine_score_beats_a_derived_main_score(tmp_path, reference, main):
    search = simulate(150)
    for hit in (hit for hits in search for hit in hits):
        hit.params, hit.score = {"expect_score": hit.score}, 0.5
    done = annotate(save(tmp_path, idxml(search, score=main)), tmp_path)
    assert q_values(done) == reference
    assert "Score: Comet:expectation value" in done.stdout


@pytest.mark.parametrize("kind", WRITERS)
def test_unknown_score_lists_the_choices(tmp_path, reference, kind):
    search = simulate(150)
    search[0][0].params = {"shine": 1}
    path = save(tmp_path, WRITERS[kind](search, score="mystery"))
    message = annotate(path, tmp_path, expect=11).stderr
    assert all(word in message for word in ("mystery", "shine", "-score ", "-score_direction"))
    if kind == "mzid":
        assert "direction" in annotate(path, tmp_path, "-score", "mystery", expect=11).stderr
    chosen = annotate(path, tmp_path, "-score", "mystery", "-score_direction", "lower")
    assert q_values(chosen) == reference


def test_wrong_direction_is_doubted(tmp_path):
    done = annotate(save(tmp_path, idxml(simulate(hits=1))), tmp_path, "-score_direction", "higher")
    assert done.summary["verdict"] == "doubtful"
    assert "-score_direction" in done.stderr


def test_two_engines_are_fitted_apart(tmp_path):
    runs = [
        idxml_run(simulate(150)),
        idxml_run(as_points(simulate(200, seed=1)), "Mascot", True, "Mascot", prefix="M_"),
        idxml_run(simulate(170, seed=2), engine="OMSSA", prefix="O_"),
    ]
    alone = [q_values(annotate(save(tmp_path, idxml_of_runs(run)), tmp_path)) for run in runs]
    together = annotate(save(tmp_path, idxml_of_runs(*runs)), tmp_path)
    assert q_values(together) == [q for part in alone for q in part]
    assert len(together.summary["fits"]) == 3
    assert "modelled by itself" in together.stderr


@pytest.mark.parametrize(
    ("threshold", "expected"), [("identity", [10, 10]), ("homology", [25, 10])]
)
def test_mascot_score_over_its_threshold(tmp_path, threshold, expected):
    search = as_points(simulate(150))
    for hit in (hit for hits in search for hit in hits):
        hit.params = {"MS:1001371": 30, "MS:1001370": 15}
    search[0][0].score = search[0][1].score = 40
    del search[0][1].params["MS:1001370"]
    path = save(tmp_path, mzid(search, "MS:1001171"))
    rows = annotate(path, tmp_path, "-score", f"Mascot:score-{threshold}").rows
    assert [float(row["score"]) for row in rows[:2]] == expected


@pytest.mark.parametrize(
    ("engine", "main", "better", "option"),
    [
        ("Comet", "Comet:xcorr", "MS:1002257", "-score MS:1002257"),
        ("Comet", "xcorr", "expect", "-score expect"),
        ("XTandem", "XTandem", "E-Value", "-score E-Value"),
        ("MSFragger", "hyperscore", "expect", "-score expect"),
        ("MS-GF+", "MS:1002049", "MS:1002052", "-score MS:1002052"),
        ("Tide", "xcorr", "exact p-value", "-score 'exact p-value'"),
    ],
)
def test_weak_main_score_names_the_better_one(tmp_path, reference, engine, main, better, option):
    search = simulate(150)
    for number, hit in enumerate(hit for hits in search for hit in hits):
        hit.params, hit.score = {better: hit.score}, 3 - math.log10(hit.score) + number % 3
    path = save(tmp_path, idxml(search, score=main, higher=True, engine=engine))
    done = annotate(path, tmp_path)
    assert option in done.stderr
    assert q_values(done) != reference
    chosen = annotate(path, tmp_path, *shlex.split(option))
    assert q_values(chosen) == reference
    assert "preferred" not in chosen.stderr


def test_no_hint_at_a_weaker_or_derived_score(tmp_path):
    search = simulate(150)
    for hit in (hit for hits in search for hit in hits):
        hit.params = {"MS:1002252": 1, "MS:1001492": 1, "q-value": 1}
    assert "preferred" not in annotate(save(tmp_path, idxml(search)), tmp_path).stderr


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize(
    ("name", "higher", "placeholder"),
    [
        ("MS:1001492", True, -100),
        ("MS:1002252", True, -1),
        ("MS:1002252", True, -999),
        ("MS:1002252", True, 3.40282e38),
        ("MS:1002257", False, -1),
        ("MS:1002257", False, 1.7976931348623157e308),
    ],
)
def test_placeholder_for_unscored(tmp_path, kind, name, higher, placeholder):
    search = as_points(simulate(300, hits=1)) if higher else simulate(300, hits=1)
    options = {"score": name} | ({"higher": higher} if kind == "idXML" else {})
    without = annotate(save(tmp_path, WRITERS[kind](search[60:], **options)), tmp_path)
    expected = q_values(without)
    for (hit,) in search[:60]:
        hit.score = placeholder
    done = annotate(save(tmp_path, WRITERS[kind](search, **options)), tmp_path)
    assert q_values(done)[60:] == expected
    assert set(q_values(done)[:60]) <= {"", "1"}
    assert "60 of 300 hits" in done.stderr
    assert "unscored" in done.stderr


@pytest.mark.parametrize("values", [[-1, 0, 1, 7], [-1, -0.4, 2.5], [-100, -93, 50, 210]])
def test_round_values_within_the_range_are_scores(values):
    assert not placeholders(known_score("MS-GF:RawScore"), np.array(values, float)).any()


def test_score_that_is_unscored_throughout_gives_way(tmp_path, reference):
    search = simulate(150)
    for hit in (hit for hits in search for hit in hits):
        hit.params = {"MS:1001492": -100}
    assert q_values(annotate(save(tmp_path, mzid(search)), tmp_path)) == reference


def test_every_psm_score_with_a_direction_in_the_vocabulary_is_known():
    package = Path(importlib.util.find_spec("pyopenms").origin).parent
    terms = (package / "share" / "OpenMS" / "CV" / "psi-ms.obo").read_text("utf-8").split("[Term]")
    directed = {
        re.search(r"id: (\S+)", term)[1]: "has_order MS:1002108" in term
        for term in terms
        if "has_order" in term and "is_a: MS:1001143" in term and "is_obsolete" not in term
    }
    directed.pop("MS:1003419", None)  # a rank
    directed["MS:1002995"] = False  # a PEP, whatever the vocabulary says
    assert len(directed) > 20
    known = {term: kind.higher_is_better for term in directed if (kind := known_score(term))}
    assert known == directed


def test_sages_delta_is_the_engines_delta():
    values = np.arange(3.0)
    assert engine_delta([EngineColumn("SAGE:ln(delta_next)", values, None)]) is values


@pytest.mark.parametrize("engine", ["IdentiPy", "MSFragger", "X! Tandem", "Sage", ""])
def test_an_engine_s_e_value_goes_before_its_hyperscore(engine):
    assert preferred_score(["hyperscore", "expect"], engine) == ("expect", False)
