import csv
import json
import os

import pyopenms
import pytest
from pyteomics import mztab

from psmconfidence import annotate_files
from psmconfidence.tools import proteins_first, psm_confidence
from support.running import run
from support.searches import WRITERS, idxml, save, simulate

each_tool = pytest.mark.parametrize(
    "tool", [psm_confidence.TOOL, proteins_first.TOOL], ids=["psm", "proteins"]
)


def rows(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file, delimiter="," if path.suffix == ".csv" else "\t"))


def described(kind):
    search = simulate(1500)
    for number, (best, _) in enumerate(search):
        if best.proteins == ["P1"]:
            best.proteins = ["P1", "P1,b"]
        if best.correct and number % 3 == 0:
            best.sequence = "PEPK" + "A" * int(best.proteins[0][1:])
    text, value = WRITERS[kind](search), 'value="=Albumin, &quot;serum&quot;"/>'
    if kind == "idXML":
        return text.replace(
            '"P1" score="0"/>',
            f'"P1" score="0"><UserParam type="string" name="Description" {value}</ProteinHit>',
        )
    term = f'<cvParam cvRef="MS" accession="MS:1001088" name="protein description" {value}'
    return text.replace(
        '"P1" searchDatabase_ref="fasta"/>', f'"P1" searchDatabase_ref="fasta">{term}</DBSequence>'
    )


@each_tool
@pytest.mark.parametrize(("kind", "suffix"), [("idXML", "csv"), ("mzid", "tsv")])
def test_passes_gives_the_counts_of_the_terminal(tmp_path, tool, kind, suffix):
    paths = {name: tmp_path / f"{name}.{suffix}" for name in ("tsv", "peptides", "proteins")}
    options = [text for name, path in paths.items() for text in (f"-out_{name}", path)]
    source, summary = save(tmp_path, described(kind)), tmp_path / "summary.json"
    done = run("-in", source, *options, "-out_summary", summary, "-protein_fdr", 0.2, tool=tool)
    psms, peptides, proteins = (
        [r for r in rows(p) if r["passes"] == "true"] for p in paths.values()
    )
    assert f": {len(psms)} of " in done.stdout
    assert f" {len(peptides)} peptides" in done.stdout
    assert f" {len(proteins)} protein groups" in done.stdout
    assert len(psms) > len(peptides) > 400
    assert json.loads(summary.read_text())["proteins_first"]["decoy_proteins"] > 0
    assert {row["is_decoy"] for row in psms + peptides + proteins} == {"false"}
    assert sum(int(row["passing_psms"]) for row in rows(paths["peptides"])) == len(psms)
    (group,) = (row for row in proteins if row["protein"] == "P1")
    assert (group["members"], group["description"]) == ("P1;P1,b", '\'=Albumin, "serum"')
    assert int(group["psms"]) == sum(
        row["protein_group"] == "P1;P1,b" for row in rows(paths["tsv"])
    )


@each_tool
def test_out_dir_keeps_the_names_and_never_replaces_an_input(tmp_path, tool):
    inputs = [save(tmp_path, write(simulate()), f"a.{kind}") for kind, write in WRITERS.items()]
    folder = tmp_path / "new" / "folder"
    assert run("-in", inputs[0], tmp_path / "absent", "-out_dir", folder, tool=tool).code == 1
    assert not folder.parent.exists()
    assert run("-in", *inputs, "-out_dir", folder, tool=tool).code == 0
    assert sorted(os.listdir(folder)) == ["a.idXML", "a.mzid"]
    assert run("-in", *inputs, "-out_dir", tmp_path, tool=tool).code == 6
    assert (
        run("-in", inputs[0], folder / "a.idXML", "-out_dir", tmp_path / "x", tool=tool).code == 6
    )
    assert run("-in", *inputs, tool=tool).code == 7


@each_tool
@pytest.mark.parametrize("action", ["none", "remove"])
def test_mztab_is_read_back(example, tmp_path, tool, action):
    path, summary = tmp_path / "a.mzTab", tmp_path / "a.json"
    options = ("-psm_fdr", 0.05, "-filter:action", action, "-out_summary", summary)
    assert run("-in", example, "-out_mztab", path, *options, tool=tool).code == 0
    summary, read = json.loads(summary.read_text()), mztab.MzTab(str(path), table_format="dict")
    psms, proteins = read.spectrum_match_table["rows"], read.protein_table["rows"]
    assert "MS:1002354" in path.read_text().partition("psm_search_engine_score[1]")[2][:20]
    targets = [row for row in psms if not row["opt_global_cv_MS:1002217_decoy_peptide"]]
    passing = [row for row in targets if row["search_engine_score[1]"] <= 0.05]
    assert len(passing) == summary["counts"]["accepted_psms"]
    assert (len(psms) == len(passing)) == (action == "remove")
    assert (
        sum(row["best_search_engine_score[1]"] <= 0.01 for row in proteins)
        == summary["proteins_first"]["accepted_proteins"]
    )
    cysteine = next(row for row in psms if row["sequence"] == "YICDNQDTISSK")
    assert cysteine["modifications"] == "3-UNIMOD:4"
    assert cysteine["calc_mass_to_charge"] == pytest.approx(
        cysteine["exp_mass_to_charge"], abs=0.01
    )
    pyopenms.MzTabFile().load(str(path))  # it raises where a cell is not of its column's type


@pytest.mark.filterwarnings("ignore::psmconfidence.PSMConfidenceWarning")
def test_python_writes_the_same_tables_and_speaks_of_keywords(tmp_path):
    source = save(tmp_path, idxml(simulate(150)))
    run("-in", source, "-out_peptides", tmp_path / "a.csv")
    result = annotate_files(source, out_peptides=tmp_path / "b.csv", out_dir=tmp_path / "out")
    assert (tmp_path / "a.csv").read_bytes() == (tmp_path / "b.csv").read_bytes()
    assert (tmp_path / "out" / source.name).exists()
    assert any("No PSM passes psm_fdr;" in text for text in result.warnings)
    with pytest.raises(Exception, match="group_by='protein' needs group_pattern"):
        annotate_files(source, group_by="protein")
