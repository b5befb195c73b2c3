"""What passes a cut on our values holds that rate."""

import json

import pytest

from psmconfidence.tools import proteins_first, psm_confidence
from support.running import annotate, params, tree
from support.searches import WRITERS, Hit, idxml, save, simulate

Q_VALUES = (
    "q_value",
    "peptide_q_value",
    "curve_q_value",
    "protein_q_value",
    "proteinsfirst_q_value",
)
each_format = pytest.mark.parametrize("kind", WRITERS)


@each_format
@pytest.mark.parametrize("decoys", [True, False])
def test_a_lower_hit_has_q_values_of_1_and_keeps_its_pep(tmp_path, kind, decoys):
    search = simulate(800, decoys=decoys)
    search[0] = [Hit(1e-12, "AAAK", ["P1"], False), Hit(1e-11, "CCCK", ["P2"], False)]
    best, second = annotate(save(tmp_path, WRITERS[kind](search)), tmp_path).rows[:2]
    assert max(float(best[name]) for name in Q_VALUES) < 0.01
    assert [second[name] for name in Q_VALUES] == ["1"] * len(Q_VALUES)
    assert float(second["pep"]) < 0.01
    assert (best["passes"], second["passes"]) == ("true", "false")


@pytest.mark.parametrize(
    ("decoys", "method"), [(True, "auto"), (True, "rescore"), (False, "auto"), (False, "evalue")]
)
def test_a_blank_run_gets_values_of_1(tmp_path, decoys, method):
    blank = save(tmp_path, idxml(simulate(2000, correct=0, decoys=decoys)))
    done = annotate(blank, tmp_path, "-method", method)
    assert {row[name] for row in done.rows for name in ("pep", *Q_VALUES[:3])} == {"1"}
    assert (
        done.summary["proteins_first"] is None
        or not done.summary["proteins_first"]["accepted_psms"]
    )
    assert "Nothing shows that any match is correct" in done.stderr


@each_format
@pytest.mark.parametrize(
    "tool", [psm_confidence.TOOL, proteins_first.TOOL], ids=["psm", "proteins"]
)
def test_a_protein_doubt_is_the_verdict_everywhere(tmp_path, kind, tool):
    search = simulate(1000)
    for protein in range(30):
        homolog = f"H{protein}"
        shared = [
            hits[0] for hits in search if hits[0].correct and hits[0].proteins == [f"P{protein}"]
        ]
        for hit in shared[:3]:
            hit.proteins = [*hit.proteins, homolog]
        search.append([Hit(3.0, "A" * protein + "WK", [homolog], False)])
    source, page, table = (
        save(tmp_path, WRITERS[kind](search)),
        tmp_path / "a.html",
        tmp_path / "a_mqc.json",
    )
    options = (
        "-protein:count_shared",
        "-protein_fdr",
        0.05,
        "-out_report",
        page,
        "-out_multiqc",
        table,
    )
    done = annotate(source, tmp_path, *options, tool=tool)
    assert "no confident peptide but those of better proteins" in done.summary["doubts"][0]
    assert done.summary["verdict"] == done.summary["proteins_first"]["verdict"] == "doubtful"
    assert done.stdout.endswith("Verdict: doubtful\n")
    assert 'class="box ok"' not in page.read_text()
    assert [row["verdict"] for row in json.loads(table.read_text())["data"].values()] == [
        "doubtful"
    ]
    record = next(tree(done.out).iter("SearchParameters", "{*}AdditionalSearchParams"))
    assert params(record)[f"{tool.name}:verdict"] == "doubtful"
    annotate(source, tmp_path, *options[:3], "-fail_on_doubt", tool=tool, name="none", expect=11)
