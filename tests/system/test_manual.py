"""The manual's commands work as typed and print what it shows, and its links lead somewhere."""

import json
import re
import shutil
import subprocess
import sys
from collections import Counter

import pyopenms
import pytest
from pyteomics import mztab

from support.manual import ROOT, blocks, shown, type_in
from support.psi_rules import semantic_errors, submission_errors
from support.running import schema_errors, tree
from support.studies import proteome, rows_of, run_pin, written

PAGES = sorted([ROOT / "README.md", ROOT / "CONTRIBUTING.md", *ROOT.glob("docs/**/*.md")])
# These need outside programs, and have their tests in test_recipes.py and tests/hosts.
HOSTS = {"cwl", "knime", "nextflow", "openms", "toppas"}
TASKS = sorted({page.stem for page in ROOT.glob("docs/*.md") if blocks(page)} - HOSTS)
NEED_DATA = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts)
    for path in sorted(ROOT.glob("benchmarks/*/*.py"))
    if "__main__" in (text := path.read_text()) and "--data" in text
]


@pytest.fixture(scope="module")
def clone(need, tmp_path_factory):
    """A folder with only those workflows and examples that Git tracks, far from ../shared."""
    need(str(ROOT / ".git"))
    folder = tmp_path_factory.mktemp("clone")
    listed = subprocess.check_output([need("git"), "ls-files", "workflows"], cwd=ROOT, text=True)
    for name in listed.splitlines():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, folder / name)
    return folder


def follow(page, commands, clone, folder):
    """Type the commands, and expect every file that they name and every line that is shown."""
    (folder / "workflows").symlink_to(clone / "workflows")
    said = type_in(commands, folder)
    outputs = re.findall(r" -out\w* (\S+)", "".join(commands))
    assert outputs
    assert [name for name in outputs if not (folder / name).exists()] == []
    expected = "".join(blocks(page, kind="output")).splitlines()
    assert [line for line in expected if line not in said.splitlines()] == [], said
    return said


def test_the_first_command_of_the_readme(clone, tmp_path):
    command = blocks("README.md")[0].partition("pip install . && ")[2]  # test_install.py installs
    assert "Warning" not in follow("README.md", [command], clone, tmp_path)
    assert "Serum albumin" in (tmp_path / "bsa.html").read_text()


@pytest.mark.parametrize("page", sorted({*TASKS} - {"engines", "quantification", "submission"}))
def test_a_task_page_runs_as_typed(clone, tmp_path, page):
    page = f"docs/{page}.md"
    # tests/lists runs MultiQC.
    follow(page, [block for block in blocks(page) if block != "multiqc .\n"], clone, tmp_path)


def test_the_tables_for_quantification(clone, tmp_path):
    page = "docs/quantification.md"
    follow(page, blocks(page), clone, tmp_path)
    assert rows_of(tmp_path / "flashlfq.tsv")[:2] == shown(page, "| File Name")


def test_two_engines_to_one_list(clone, tmp_path):
    page = "docs/engines.md"
    said = follow(page, blocks(page), clone, tmp_path)
    accepted = [row for row in rows_of(tmp_path / "psms.tsv") if row["passes"] == "true"]
    assert f"FDR: {len(accepted)} of" in said
    assert len({(row["spectra_file"], row["spectrum"]) for row in accepted}) == len(accepted)
    assert len({row["file"] for row in accepted}) == 2
    agreed = Counter(row["engines"] for row in accepted)
    for engine in ("Comet", "SimpleSearchEngine"):
        alone, both = agreed[engine], agreed["Comet;SimpleSearchEngine"]
        assert f"{engine}: agrees on {alone + both} accepted PSMs, and is alone in {alone}" in said
    for row, example in zip(accepted, shown(page, "| spectra_file"), strict=False):
        assert {key: row[key] for key in example} == example
    # Sorangium is not in the sample, and takes nearly all of the false matches.
    assert sum("_SORC5" in row["proteins"] for row in accepted) < 2 * 0.05 * len(accepted)


def test_a_search_to_a_submission_with_its_methods_paragraph(clone, tmp_path):
    page = "docs/submission.md"
    follow(page, blocks(page), clone, tmp_path)
    path = tmp_path / "submission.mzid"
    assert not [*schema_errors(path), *semantic_errors(path), *submission_errors(path)]
    root = tree(path)
    evidence = root.findall(".//{*}PeptideEvidence")
    assert all(e.get("start") and e.get("end") for e in evidence)
    targets = {e.get("id") for e in evidence if e.get("isDecoy") in ("0", "false")}
    psms = root.findall(".//{*}SpectrumIdentificationItem[@passThreshold='true']")
    assert all(any(ref.get("peptideEvidence_ref") in targets for ref in item) for item in psms)
    groups = root.findall(".//{*}cvParam[@accession='MS:1002415'][@value='true']")
    assert len(pyopenms.FileHandler().loadIdentifications(str(path))[1]) > 1000
    table = mztab.MzTab(str(tmp_path / "submission.mzTab"), table_format="dict")
    rows = table.spectrum_match_table["rows"]
    assert sum(row["opt_global_passes"] for row in rows) == len(rows) == len(psms)

    methods = (tmp_path / "methods.txt").read_text()
    result = f"This gave {len(groups)} protein groups with {len(psms)} PSMs."
    assert result in methods
    assert f"> {result}\n" in (ROOT / page).read_text()
    for fact in ("Comet 2019.01", "5 ppm", "protein FDR of 1%", "FDR of 5%", "Elias JE"):
        assert fact in methods


def test_a_phosphate_is_found_by_name_where_the_file_has_its_mass(tmp_path):
    header, *lines = run_pin(proteome(), "run", correct=600, false=600).splitlines()
    lines[::2] = [re.sub(r"(\tK\.[A-Z]*?S)", r"\1[79.9663]", line) for line in lines[::2]]
    written(tmp_path, "search.pin", "\n".join([header, *lines, ""]))
    said = type_in(blocks("docs/phosphopeptides.md", kind="text"), tmp_path)
    modified = sum("[79.9663]" in line and "DECOY" not in line for line in lines)
    assert re.search(rf"Group modification Phospho: [1-9]\d* of {modified} PSMs", said)
    accepted = [row for row in rows_of(tmp_path / "peptides.tsv") if row["passes"] == "true"]
    assert any("S[UNIMOD:21]" in row["peptidoform"] for row in accepted)


def test_the_reference_names_every_column_and_summary_key(clone, tmp_path):
    (tmp_path / "workflows").symlink_to(clone / "workflows")
    inputs = "workflows/example/bsa.idXML.gz workflows/example/bsa_simple.idXML.gz"
    outputs = "-out_tsv a.tsv -out_peptides b.tsv -out_proteins c.tsv -out_summary s.json"
    files, estimates = (
        (ROOT / "docs" / page).read_text() for page in ("files.md", "psmconfidence.md")
    )
    for tool in ("PSMConfidence", "ProteinsFirst"):
        type_in([f"{tool} -in {inputs} -psm_fdr 0.05 {outputs}"], tmp_path)
        columns = {name for table in "abc" for name in rows_of(tmp_path / f"{table}.tsv")[0]}
        assert {name for name in columns if f"`{name}`" not in files} == set()
        summary = json.loads((tmp_path / "s.json").read_text())
        keys = {*summary, *summary["counts"], *summary["proteins_first"]}
        keys |= {*summary["runs"][0], *summary["engines"][0]}
        assert {key for key in keys if f"`{key}`" not in estimates} == set()


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere_and_every_page_is_linked():
    reached, broken = set(), []
    for page in PAGES:
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = (page.parent / name).resolve() if name else page
            reached.add(target)
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {name}#{anchor}")
    assert broken == []
    assert set(PAGES) - reached == {ROOT / "README.md"}
    readme = (ROOT / "README.md").read_text()
    assert [page for page in ROOT.glob("docs/*.md") if f"(docs/{page.name})" not in readme] == []


@pytest.mark.parametrize("module", NEED_DATA)
@pytest.mark.long
def test_a_benchmark_without_its_data_stops_with_one_sentence(tmp_path, module):
    command = [sys.executable, "-m", module, "--data", tmp_path]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 1
    assert len(done.stderr.splitlines()) == 1
    assert "docs/validation/data.md" in done.stderr
