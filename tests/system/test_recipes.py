"""The recipes of the manual, each through the program that takes its result."""

import csv
import gzip
import subprocess

import pyopenms
import pytest
from pyteomics import mztab

from psmconfidence.table import fields
from support.manual import blocks, type_in
from support.peers import QUICK_EPIFANY
from support.running import annotate, params, tree

pytestmark = pytest.mark.long

ABSENT = "_SORC5"  # the organism that is not in the example's sample


def topp(need, folder, tool, *arguments):
    done = subprocess.run(
        [need(tool), *map(str, arguments)], cwd=folder, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr


def proteins_in(path):
    return [hit.get("accession") for hit in tree(path).iter("ProteinHit")]


def test_tables_for_a_spreadsheet(tmp_path):
    said = type_in(blocks("docs/lists.md", "Tables for a spreadsheet"), tmp_path)
    passing = {}
    for name in ("psms", "peptides", "proteins"):
        with open(tmp_path / f"{name}.csv", newline="") as file:
            passing[name] = [row for row in csv.DictReader(file) if row["passes"] == "true"]
    assert (
        f": {len(passing['psms'])} of 1120 target PSMs, {len(passing['peptides'])} peptides" in said
    )
    assert f" {len(passing['proteins'])} protein groups" in said
    assert passing["proteins"][0]["protein"] == "P02769|ALBU_BOVIN"
    assert not any(ABSENT in row["members"] for row in passing["proteins"])


def test_in_place_of_the_two_error_rate_tools(need, tmp_path):
    need("IDFilter")
    heading = "In place of IDPosteriorErrorProbability and FalseDiscoveryRate"
    type_in(blocks("docs/openms.md", heading), tmp_path)
    names = set(proteins_in(tmp_path / "filtered.idXML"))
    assert "P02769|ALBU_BOVIN" in names
    assert not any(ABSENT in name or "DECOY" in name for name in names)
    assert (tmp_path / "result.mzTab").read_text().count("\nPSM\t") >= 100


def test_in_place_of_percolator_adapter(need, tmp_path):
    need("IDFilter")
    type_in(blocks("docs/openms.md", "In place of PercolatorAdapter"), tmp_path)
    root = tree(tmp_path / "confident.idXML")
    names = {hit.get("id"): hit.get("accession") for hit in root.iter("ProteinHit")}
    false = [
        all(ABSENT in names[ref] for ref in hit.get("protein_refs").split())
        for hit in root.iter("PeptideHit")
    ]
    assert any(name.startswith("DECOY_") for name in names.values())
    assert len(false) > 130
    assert sum(false) <= 0.1 * len(false)


@pytest.mark.parametrize("inferred", [False, True])
def test_idfilter_keeps_a_true_protein_list(need, shared, tmp_path, inferred):
    source = tmp_path / "search.idXML"
    source.write_bytes(
        gzip.decompress((shared / "data/searches/erwinia_comet.idXML.gz").read_bytes())
    )
    if inferred:
        topp(need, tmp_path, "IDPosteriorErrorProbability", "-in", source, "-out", "pep.idXML")
        topp(need, tmp_path, "Epifany", "-in", "pep.idXML", "-out", source, *QUICK_EPIFANY)
    done = annotate(source, tmp_path, *["-protein_score_type", "q-value"] * inferred)
    topp(need, tmp_path, "IDFilter", "-in", done.out, "-out", "kept.idXML", "-score:prot", 0.01)
    names = proteins_in(tmp_path / "kept.idXML")
    assert len(names) >= 400
    assert sum(name.startswith("rev") for name in names) <= 0.015 * len(names)
    if not inferred:
        topp(need, tmp_path, "MzTabExporter", "-in", "kept.idXML", "-out", "kept.mzTab")
        rows = mztab.MzTab(str(tmp_path / "kept.mzTab"), table_format="dict").protein_table["rows"]
        assert all(0 < row["best_search_engine_score[1]"] <= 0.01 for row in rows)
        assert any(
            row["opt_global_result_type"] == "indistinguishable_protein_group" for row in rows
        )


def test_idscoreswitcher_takes_each_value_and_no_lower_hit_passes(need, example, tmp_path):
    scored = annotate(example, tmp_path, "-score_type", "keep", "-protein_score_type", "keep").out
    switch = (
        "IDScoreSwitcher",
        "-in",
        scored,
        "-out",
        "switched.idXML",
        "-new_score_orientation",
        "lower_better",
    )
    topp(need, tmp_path, *switch, "-new_score", fields.PROTEIN_Q_VALUE.name, "-proteins")
    for entry in (entry for entry in fields.CONFIDENCE_FIELDS if entry.kind == "number"):
        topp(need, tmp_path, *switch, "-new_score", entry.name)
        spectra = list(tree(tmp_path / "switched.idXML").iter("PeptideIdentification"))
        assert {spectrum.get("score_type") for spectrum in spectra} == {entry.name}
        if entry.name.endswith("q-value"):
            hits = (spectrum.findall("PeptideHit") for spectrum in spectra)
            assert max(sum(float(hit.get("score")) < 1 for hit in listed) for listed in hits) == 1


@pytest.mark.parametrize(
    ("pipeline", "result"), [("quantms", "run.idparquet"), ("proteomicslfq", "run.idXML")]
)
def test_a_pipeline_that_quantifies_gets_peps_and_decoys(tmp_path, pipeline, result):
    type_in(blocks("docs/openms.md", f"In {pipeline}"), tmp_path)
    proteins, spectra = pyopenms.FileHandler().loadIdentifications(str(tmp_path / result))
    assert {spectrum.getScoreType() for spectrum in spectra} == {fields.PEP.name}
    labels = [hit.getMetaValue("target_decoy") for one in spectra for hit in one.getHits()]
    assert 0.05 < labels.count("decoy") / (len(labels) - labels.count("decoy")) <= 0.1
    assert any(hit.getAccession().startswith("DECOY_") for hit in proteins[0].getHits())
    assert not proteins[0].getIndistinguishableProteins()


def test_mhcquants_idfilter_keeps_the_peptides_that_we_count(need, tmp_path):
    need("IDFilter")
    type_in(blocks("docs/openms.md", "In mhcquant"), tmp_path)
    expected = [
        hit.get("sequence")
        for hit in tree(tmp_path / "sample.idXML").iter("PeptideHit")
        if float(params(hit)["peptide q-value"]) <= 0.05 and params(hit)["target_decoy"] != "decoy"
    ]
    kept = list(tree(tmp_path / "for_quantification.idXML").iter("PeptideHit"))
    assert sorted(hit.get("sequence") for hit in kept) == sorted(expected)
    assert len(set(expected)) > 30
    assert any(float(params(hit)["q-value"]) > 0.05 for hit in kept)


def accepted_by_openms(path):
    (run,), spectra = pyopenms.FileHandler().loadIdentifications(str(path))
    pyopenms.BasicProteinInferenceAlgorithm().run(spectra, run)
    pyopenms.FalseDiscoveryRate().applyBasic(run, True)
    targets = [hit for hit in run.getHits() if hit.getMetaValue("target_decoy") == "target"]
    return {hit.getAccession() for hit in targets if hit.getScore() <= 0.01}, len(targets)


def test_openms_infers_the_same_proteins_after_our_cut_as_after_idfilters(need, shared, tmp_path):
    source, pep = shared / "data/rescoring/yeast_comet.idXML.gz", ("-score_type", "pep")
    whole = annotate(source, tmp_path, "-protein_groups", "none").out
    topp(need, tmp_path, "IDFilter", "-in", whole, "-out", "theirs.idXML", "-score:pep", 0.1)
    topp(
        *(need, tmp_path, "IDScoreSwitcher", "-in", "theirs.idXML", "-out", "theirs.idXML"),
        *("-new_score", fields.PEP.name, "-new_score_orientation", "lower_better"),
    )
    cut = ("-psm_fdr", 0.1, "-filter:action", "remove", "-filter:keep_decoys")
    ours = annotate(source, tmp_path, *pep, *cut, "-protein_groups", "none", name="ours").out
    accepted, listed = accepted_by_openms(ours)
    assert (accepted, listed) == accepted_by_openms(tmp_path / "theirs.idXML")
    assert 80 < len(accepted) < 0.8 * listed


def test_the_tables_for_quantification(tmp_path):
    page = "docs/quantification.md"
    commands = [
        *blocks(page, "FlashLFQ"),
        *blocks(page, "Skyline"),
        *blocks(page, "picked-group-fdr"),
    ]
    type_in(commands, tmp_path)
    lengths = {
        name: len((tmp_path / name).read_text().splitlines())
        for name in ("flashlfq.tsv", "library.ssl", "renamed.pout")
    }
    assert 100 < lengths["library.ssl"] < lengths["flashlfq.tsv"] < 1000 < lengths["renamed.pout"]
    renamed = (tmp_path / "renamed.pout").read_text()
    assert "DECOY_" not in renamed
    assert renamed.count("\tREV__") == (tmp_path / "psms.pout").read_text().count("\tDECOY_") > 500
