"""-filter:action, and the PSI's rules."""

import pyopenms
import pytest

from psmconfidence import annotate_identifications
from psmconfidence.tools import proteins_first, psm_confidence
from support.psi_rules import loose_ends, semantic_errors
from support.running import annotate, new_schema_errors, params, schema_errors, tree
from support.searches import WRITERS, idxml, mzid, save, simulate

HITS = ("PeptideHit", "{*}SpectrumIdentificationItem")
each_tool = pytest.mark.parametrize(
    "tool", [psm_confidence.TOOL, proteins_first.TOOL], ids=["psm", "proteins"]
)


def search():
    spectra = simulate(1500)
    for number, (best, _) in enumerate(spectra):
        if best.correct and number % 2 and best.proteins == ["P0"]:
            best.proteins = [*best.proteins, "P399"]
    return spectra


def wanted(done, level):
    if level == "peptides":
        column = next(name for name in done.rows[0] if name.endswith("peptide_q_value"))
        return [row["is_decoy"] == "false" and float(row[column]) <= 0.05 for row in done.rows]
    return [row["passes" if level == "psms" else "accepted"] == "true" for row in done.rows]


def test_by_default_the_flags_stay_and_no_decoy_group_passes(tmp_path):
    done = annotate(save(tmp_path, mzid(search(), version="1.2")), tmp_path, "-protein_fdr", 0.5)
    assert done.summary["proteins_first"]["decoy_proteins"] > 0
    assert {hit.get("passThreshold") for hit in tree(done.out).iter(*HITS)} == {"true"}
    assert semantic_errors(done.out) == set()


@each_tool
@pytest.mark.parametrize(("level", "term"), [("psms", "MS:1002260"), ("peptides", "MS:1001448")])
def test_mark_sets_the_flags_and_says_what_they_mean(tmp_path, tool, level, term):
    options = ("-filter:action", "mark", "-filter:list", level, "-psm_fdr", 0.05)
    done = annotate(save(tmp_path, mzid(search())), tmp_path, *options, tool=tool)
    root = tree(done.out)
    assert [hit.get("passThreshold") == "true" for hit in root.iter(*HITS)] == wanted(done, level)
    assert [params(node) for node in root.iter("{*}Threshold")] == [
        {term: "0.05"},
        {"MS:1002369": "0.01"},
    ]
    assert (schema_errors(done.out), semantic_errors(done.out)) == ([], set())


@each_tool
@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize("level", ["psms", "peptides", "proteins_first"])
def test_remove_leaves_what_passed_and_no_orphan(tmp_path, tool, kind, level):
    options = ("-filter:action", "remove", "-filter:list", level, "-psm_fdr", 0.05)
    done = annotate(save(tmp_path, WRITERS[kind](search())), tmp_path, *options, tool=tool)
    root = tree(done.out)
    assert len(list(root.iter(*HITS))) == sum(wanted(done, level)) > 600
    assert (schema_errors(done.out), loose_ends(done.out), semantic_errors(done.out)) == (
        [],
        set(),
        set(),
    )
    names = {protein.get("accession") for protein in root.iter("ProteinHit", "{*}DBSequence")}
    assert not any("DECOY" in name for name in names)
    assert ("P399" in names) == (level != "proteins_first")


def test_remove_on_a_blank_run(tmp_path):
    blank = simulate(correct=0)
    done = annotate(save(tmp_path, idxml(blank)), tmp_path, "-filter:action", "remove")
    assert (schema_errors(done.out), list(tree(done.out).iter("PeptideHit", "ProteinHit"))) == (
        [],
        [],
    )
    done = annotate(save(tmp_path, mzid(blank)), tmp_path, "-filter:action", "remove", expect=11)
    assert "cannot hold an empty list" in done.stderr
    assert not done.out.exists()


@pytest.mark.filterwarnings("ignore::psmconfidence.PSMConfidenceWarning")
def test_objects_lose_what_a_file_loses(tmp_path):
    path = save(tmp_path, idxml(search()))
    done = annotate(path, tmp_path, "-filter:action", "remove", "-filter:list", "proteins_first")
    loaded = [pyopenms.FileHandler().loadIdentifications(str(name)) for name in (path, done.out)]
    annotate_identifications(*loaded[0], filter_action="remove", filter_list="proteins_first")
    ours, theirs = (
        (
            [hit.getAccession() for hit in run.getHits()],
            [group.accessions for group in run.getIndistinguishableProteins()],
            [len(hit.getPeptideEvidences()) for spectrum in spectra for hit in spectrum.getHits()],
        )
        for (run,), spectra in loaded
    )
    assert ours == theirs
    assert len(ours[1]) == done.summary["proteins_first"]["accepted_proteins"]


@pytest.mark.parametrize("action", ["none", "mark", "remove"])
@pytest.mark.parametrize(
    "name",
    [
        "cases/peptide_level_terms.mzid.gz",
        "formats/scaffold4.mzid.gz",
        "cases/decoys_share_accessions.mzid.gz",
        "cases/inferred.idXML.gz",
    ],
)
@pytest.mark.long
def test_real_files_gain_no_error(shared, tmp_path, name, action):
    source = shared / "data" / name
    options = "-filter:action", action, "-psm_fdr", 0.2, "-protein_fdr", 0.2
    if action == "remove" and "scaffold" in name:  # it is filtered, and has no decoys
        assert "no PSM passes" in annotate(source, tmp_path, *options, expect=11).stderr
        return
    done = annotate(source, tmp_path, *options)
    assert semantic_errors(done.out) <= semantic_errors(source)
    assert not new_schema_errors(done.out, source)
    if action == "remove":
        assert loose_ends(done.out) <= loose_ends(source)
