"""What a later tool needs of an annotated file: its decoys, no groups, a peptide-level score."""

import pyopenms
import pytest
from pyteomics import mztab

from psmconfidence import annotate_identifications
from psmconfidence.tools import proteins_first, psm_confidence
from support.psi_rules import loose_ends, semantic_errors
from support.running import annotate, params, run, schema_errors, tree
from support.searches import WRITERS, idxml, save, simulate

CUTS = ("-psm_fdr", 0.1, "-protein_fdr", 0.3)
REMOVE = ("-filter:action", "remove", *CUTS)
KEEP = (*REMOVE, "-filter:keep_decoys")
REMOVED = "no later tool can estimate an FDR"
TOOLS = {"psm": psm_confidence.TOOL, "proteins": proteins_first.TOOL}
each_tool = pytest.mark.parametrize("tool", TOOLS.values(), ids=TOOLS)


@pytest.fixture(scope="module")
def search():
    spectra = simulate(500)
    for best, _ in spectra[::7]:
        if best.correct:
            best.proteins = [*best.proteins, "DECOY_shared"]
    return spectra


def loaded(path):
    return pyopenms.FileHandler().loadIdentifications(str(path))


def content(proteins, spectra):
    return (
        sorted(hit.getAccession() for one in proteins for hit in one.getHits()),
        sorted(
            (str(hit.getSequence()), sorted(hit.extractProteinAccessionsSet()))
            for spectrum in spectra
            for hit in spectrum.getHits()
        ),
    )


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize(
    ("tool", "level", "column"),
    [
        ("psm", "psms", "q_value"),
        ("psm", "peptides", "peptide_q_value"),
        ("psm", "proteins_first", "proteinsfirst_q_value"),
        ("proteins", "psms", "experiment_q_value"),
    ],
)
def test_the_decoys_within_the_cut_stay(tmp_path, search, kind, tool, level, column):
    source, table = save(tmp_path, WRITERS[kind](search)), tmp_path / "out.mzTab"
    options = (*KEEP, "-filter:list", level, "-out_mztab", table)
    done = annotate(source, tmp_path, *options, tool=TOOLS[tool])
    within = [row for row in done.rows if float(row[column]) <= 0.1]
    decoys = [row for row in within if row["is_decoy"] == "true"]
    assert len(decoys) > 3
    assert REMOVED not in done.stdout

    root = tree(done.out)
    hits = list(root.iter("PeptideHit", "{*}SpectrumIdentificationItem"))
    assert len(hits) == len(within)
    names = {protein.get("accession") for protein in root.iter("ProteinHit", "{*}DBSequence")}
    assert names >= {"DECOY_shared", *(row["proteins"] for row in decoys)}
    assert (schema_errors(done.out), loose_ends(done.out)) == ([], set())
    assert semantic_errors(done.out) == set()
    if root.tag != "IdXML":
        assert sum(hit.get("passThreshold") == "false" for hit in hits) == len(decoys)
    rows = mztab.MzTab(str(table), table_format="dict").spectrum_match_table["rows"]
    assert (len(rows), sum(not row["opt_global_passes"] for row in rows)) == (
        len(within),
        len(decoys),
    )


@pytest.mark.filterwarnings("ignore::psmconfidence.PSMConfidenceWarning")
def test_idparquet_and_objects_keep_what_idxml_keeps(tmp_path, search):
    source, folder = save(tmp_path, idxml(search)), tmp_path / "whole.idparquet"
    options = (*KEEP, "-protein_groups", "none")
    expected = content(*loaded(annotate(source, tmp_path, *options).out))
    assert run("-in", source, "-out", folder).code == 0
    assert loaded(folder)[0][0].getIndistinguishableProteins()
    assert run("-in", folder, "-out", tmp_path / "cut.idparquet", *options).code == 0
    objects = loaded(source)
    annotate_identifications(
        *objects,
        psm_fdr=0.1,
        protein_fdr=0.3,
        filter_action="remove",
        filter_keep_decoys=True,
        protein_groups="none",
    )
    for proteins, spectra in (loaded(tmp_path / "cut.idparquet"), objects):
        assert content(proteins, spectra) == expected
        assert not proteins[0].getIndistinguishableProteins()


@each_tool
def test_a_run_that_removed_decoys_says_so(tmp_path, search, tool):
    source = save(tmp_path, idxml(search))
    said = annotate(source, tmp_path, *REMOVE, tool=tool).stdout
    assert REMOVED in said
    assert said.splitlines()[-1].startswith("Verdict")
    refused = annotate(source, tmp_path, "-filter:keep_decoys", tool=tool, expect=6)
    assert "needs -filter:action remove" in refused.stderr


def test_without_decoys_none_are_removed_and_none_can_be_kept(tmp_path):
    source = save(tmp_path, idxml(simulate(decoys=False)))
    assert REMOVED not in annotate(source, tmp_path, *REMOVE).stdout
    assert "no decoys to keep" in annotate(source, tmp_path, *KEEP).stderr


@each_tool
def test_no_groups_are_written_and_our_earlier_ones_go(tmp_path, search, tool):
    def groups(done):
        return list(params(tree(done.out).find(".//ProteinIdentification")))

    first = annotate(save(tmp_path, idxml(search)), tmp_path, tool=tool)
    assert "indistinguishable_proteins_0" in groups(first)
    second = annotate(first.out, tmp_path, "-protein_groups", "none", name="second", tool=tool)
    assert groups(second) == ["psmconfidence:original_protein_score"]
    assert second.results == first.results


@pytest.mark.parametrize("suffix", ["idXML", "idparquet"])
def test_the_peptide_q_value_as_main_score_is_undone(tmp_path, search, suffix):
    source = save(tmp_path, idxml(search))
    paths = {name: tmp_path / f"{name}.{suffix}" for name in ("peptide_q-value", "q-value")}
    for name, path in paths.items():
        assert run("-in", source, "-out", path, "-score_type", name).code == 0
    for spectrum in loaded(paths["peptide_q-value"])[1]:
        assert spectrum.getScoreType() == "peptide q-value"
        assert not spectrum.isHigherScoreBetter()
        for hit in spectrum.getHits():
            assert hit.getScore() == pytest.approx(hit.getMetaValue("peptide q-value"))
    for tool in TOOLS.values():
        ours, usual = (annotate(path, tmp_path, tool=tool).results for path in paths.values())
        assert ours == usual
    back = annotate(paths["peptide_q-value"], tmp_path, "-score_type", "keep")
    spectra = list(tree(back.out).iter("PeptideIdentification"))
    assert {spectrum.get("score_type") for spectrum in spectra} == {"expect"}
    best = sorted(min(float(h.get("score")) for h in s.iter("PeptideHit")) for s in spectra)
    assert best == pytest.approx(sorted(min(hit.score for hit in hits) for hits in search))
