"""The methods paragraph says what was done, and nothing that was not."""

import pytest
import yaml

from psmconfidence import __version__
from psmconfidence.lists.paragraph.estimates import MODELS
from psmconfidence.methods.registry import FEATURE_METHODS
from psmconfidence.tools import proteins_first
from support import precursors
from support.manual import ROOT
from support.running import annotate
from support.searches import idxml, save, simulate


@pytest.mark.parametrize("tool", [{}, {"tool": proteins_first.TOOL}])
def test_it_has_the_search_the_cuts_and_the_counts(tmp_path, example, tool):
    summary = annotate(example, tmp_path, "-psm_fdr", 0.05, "-protein_fdr", 0.02, **tool).summary
    counts, proteins = summary["counts"], summary["proteins_first"]
    for words in (
        "3 runs were searched with Comet 2019.01",
        "precursor tolerance: 5 ppm",
        "fixed modifications: Carbamidomethyl (C); variable modifications: Oxidation (M)",
        f"FDR of 5%, estimated for each level by itself, {counts['accepted_psms']} PSMs and"
        f" {counts['accepted_peptides']} peptides",
        "protein FDR of 2%",
        f"{proteins['accepted_proteins']} protein groups with {proteins['accepted_psms']} PSMs",
        "doi:10.1038/nmeth1019",
    ):
        assert words in summary["methods_text"]
    assert "doubtful" not in summary["methods_text"]


@pytest.mark.parametrize(
    ("decoys", "options", "said", "unsaid"),
    [
        (True, (), "(decoys + 1)/targets", "picked"),
        (True, ("-decoy:no_plus_one",), "as decoys/targets", "+ 1"),
        (True, ("-protein:picked",), "mcp.M114.046995", "Renard"),
        (True, ("-protein:ranking", "best_peptide"), "their best peptide", "combined"),
        (True, ("-group:by", "charge"), "within groups by charge", "pattern"),
        (False, (), "ac902892j", "Elias"),
    ],
)
def test_it_follows_the_options(tmp_path, decoys, options, said, unsaid):
    search = save(tmp_path, idxml(simulate(decoys=decoys, hits=1)))
    text = annotate(search, tmp_path, *options).summary["methods_text"]
    assert said in text
    assert unsaid not in text


def test_a_learnt_model_is_described_by_both_tools(tmp_path):
    search = precursors.write(tmp_path, precursors.simulate())
    done = annotate(search, tmp_path, "-method", "rescore")
    features = len(done.summary["fits"][0]["parameters"]["features"])
    assert f"rescoring model of {features} features (" in done.summary["methods_text"]
    joined = annotate(done.outputs, tmp_path, name="joined", tool=proteins_first.TOOL)
    assert "beforehand with a rescoring model" in joined.summary["methods_text"]


def test_a_doubtful_run_says_so(tmp_path):
    search = save(tmp_path, idxml(simulate(correct=0, decoys=False, hits=1)))
    summary = annotate(search, tmp_path).summary
    assert summary["verdict"] == "doubtful"
    assert "judged these error rates doubtful" in summary["methods_text"]


def test_every_model_has_its_words():
    assert set(MODELS) == set(FEATURE_METHODS)


def test_the_citation_is_of_this_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_bytes())["version"] == __version__
