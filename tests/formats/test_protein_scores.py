"""The main protein score and the groups of idXML."""

import pytest

from psmconfidence.tools.proteins_first import TOOL
from support.running import annotate, params, schema_errors, tree
from support.searches import idxml, save, simulate


def search():
    spectra = simulate()
    for hit in (hit for hits in spectra for hit in hits if hit.proteins == ["P3"]):
        hit.proteins = ["P3", "P3b"]
    return spectra


def inferred(groups=""):
    text = idxml(search()).replace('score_type=""', 'score_type="Posterior Probability"')
    return text.replace('score="0"', 'score="0.25"').replace("</ProteinId", f"{groups}</ProteinId")


def proteins(path):
    run = tree(path).find(".//ProteinIdentification")
    hits = {hit.get("id"): hit for hit in run.iter("ProteinHit")}
    groups = [value.split(",") for name, value in params(run).items() if "indisting" in name]
    return run, hits, groups


def test_the_q_value_becomes_the_score_and_the_groups_are_named(tmp_path):
    done = annotate(save(tmp_path, idxml(search())), tmp_path)
    run, hits, groups = proteins(done.out)
    assert schema_errors(done.out) == []
    assert (run.get("score_type"), run.get("higher_score_better")) == ("q-value", "false")
    assert all(h.get("score") == params(h)["ProteinsFirst:protein_q-value"] for h in hits.values())
    assert all(
        hits[member].get("score") == score for score, *members in groups for member in members
    )
    named = [[hits[member].get("accession") for member in members] for _, *members in groups]
    assert ["P3", "P3b"] in named
    passing = [
        g for g, n in zip(groups, named, strict=True) if float(g[0]) <= 0.01 and "DECOY" not in n[0]
    ]
    assert len(passing) == done.summary["proteins_first"]["accepted_proteins"] > 20


def test_a_foreign_score_stays_until_it_is_replaced_and_can_come_back(tmp_path):
    kept = annotate(save(tmp_path, inferred()), tmp_path)
    assert proteins(kept.out)[0].get("score_type") == "Posterior Probability"
    assert {score for score, *_ in proteins(kept.out)[2]} == {"0.25"}
    assert "-protein_score_type q-value" in kept.stderr
    replaced = annotate(kept.out, tmp_path, "-protein_score_type", "q-value", name="replaced")
    run, hits, _ = proteins(replaced.out)
    assert run.get("score_type") == "q-value"
    assert {params(hit)["Posterior Probability_score"] for hit in hits.values()} == {"0.25"}
    run, hits, _ = proteins(annotate(replaced.out, tmp_path, "-protein_score_type", "keep").out)
    assert (run.get("score_type"), run.get("higher_score_better")) == (
        "Posterior Probability",
        "true",
    )
    assert {hit.get("score") for hit in hits.values()} == {"0.25"}


@pytest.mark.parametrize("score_type", ["auto", "q-value"])
def test_groups_that_are_there_stay(tmp_path, score_type):
    group = '<UserParam type="string" name="indistinguishable_proteins_0" value="0.9,PH_1,PH_2"/>'
    done = annotate(save(tmp_path, inferred(group)), tmp_path, "-protein_score_type", score_type)
    assert proteins(done.out)[2] == [["0.9", "PH_1", "PH_2"]]
    assert ("keep their scores" in done.stderr) == (score_type == "q-value")


def test_the_experiment_replaces_the_scores_and_groups_of_a_run(tmp_path):
    runs = [save(tmp_path, idxml(simulate(seed=seed)), f"{seed}.idXML") for seed in (0, 2)]
    scored = [annotate(run, tmp_path, name=run.stem).out for run in runs]
    _, hits, groups = proteins(annotate(scored, tmp_path, tool=TOOL).out)
    _, direct_hits, direct_groups = proteins(annotate(runs, tmp_path, tool=TOOL, name="d").out)
    assert groups == direct_groups != proteins(scored[0])[2]
    assert [h.get("score") for h in hits.values()] == [h.get("score") for h in direct_hits.values()]
