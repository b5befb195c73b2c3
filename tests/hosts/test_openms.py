import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest
from pyteomics import mztab

from psmconfidence.__main__ import main
from psmconfidence.tools.registry import all_tools
from support.running import annotate, params, tree

pytestmark = pytest.mark.long

OPENMS = Path(__file__).parents[2] / "workflows" / "openms"


@pytest.fixture
def call(need, tmp_path):
    def run(program, *arguments):
        variables = {"OPENMS_TTD_PATH": str(OPENMS / "ttd"), "QT_QPA_PLATFORM": "offscreen"}
        done = subprocess.run(
            [need(str(program)), *map(str, arguments)],
            cwd=tmp_path,
            env={**os.environ, **variables, "OPENMS_HOME_PATH": str(tmp_path)},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]

    return run


def test_spectra_become_a_list_and_quantities_that_hold_albumin(call, need, tmp_path):
    for name in ("comet-ms", "ProteomicsLFQ", "/usr/share/doc/openms/examples/BSA/BSA1.mzML"):
        need(name)
    folder = tmp_path / "my results"
    call(OPENMS / "bsa_pipeline.sh", folder, "BSA1")
    accepted = json.loads((folder / "summary.json").read_text())["counts"]["accepted_psms"]
    kept = [params(hit) for hit in tree(folder / "filtered.idXML").iter("PeptideHit")]
    assert sum(hit["target_decoy"] != "decoy" for hit in kept) == accepted > 30

    lines = [line.split("\t") for line in (folder / "result.mzTab").read_text().splitlines()]
    header = next(line for line in lines if line[0] == "PRH")
    score = header.index("best_search_engine_score[1]")
    assert any("ALBU_BOVIN" in x[1] and float(x[score]) > 0.99 for x in lines if x[0] == "PRT")
    assert "opt_global_Posterior_Error_Probability" in next(x for x in lines if x[0] == "PSH")

    # In the same folder, so that Comet, which takes most of the time, runs once.
    call(OPENMS / "bsa_quantities.sh", folder, "BSA1")
    rows = mztab.MzTab(str(folder / "quantities.mzTab"), table_format="dict").protein_table["rows"]
    amounts = sorted((row["protein_abundance_assay[1]"] or 0, row["accession"]) for row in rows)
    assert amounts[-1][1] == "P02769|ALBU_BOVIN"
    assert amounts[-1][0] > 1e7
    assert len(tree(folder / "quantities.consensusXML").findall(".//consensusElement")) > 15


def test_generic_wrapper_writes_what_the_command_line_writes(call, example, tmp_path):
    out = tmp_path / "it's $HOME.idXML"
    call(
        *("GenericWrapper", "-type", "PSMConfidence", "-ETool:in", example, "-ETool:out", out),
        *("-ETool:psm_fdr", 0.05, "-ETool:decoy_no_plus_one"),
    )
    expected = annotate(example, tmp_path, "-psm_fdr", 0.05, "-decoy:no_plus_one").out
    assert out.read_bytes() == expected.read_bytes()


@pytest.mark.parametrize("tool", all_tools().values(), ids=all_tools())
def test_generic_wrapper_offers_every_parameter(call, tool, tmp_path):
    call("GenericWrapper", "-type", tool.name, "-write_ini", "tool.ini")
    offered = tree(tmp_path / "tool.ini").xpath("//NODE[@name='ETool']/*/@name")
    assert set(offered) >= {parameter.flat_name for parameter in tool.without_folders().parameters}


def test_the_toppas_workflow_runs(call, tmp_path):
    call("ExecutePipeline", "-in", OPENMS / "annotate.toppas", "-out_dir", tmp_path)
    (result,) = (tmp_path / "TOPPAS_out" / "annotated").iterdir()
    assert next(tree(result).iter("PeptideIdentification")).get("score_type") == "q-value"


@pytest.fixture
def new_openms(tmp_path):
    """The folders of an OpenMS 3.6."""
    registry = tmp_path / "openms" / "share" / "OpenMS" / "TOOLS"
    registry.mkdir(parents=True)
    (registry / "OpenMS.tsv").write_text("# name\tcategory\nIDFilter\tID Processing\n")
    (tmp_path / "openms" / "bin").mkdir()
    return tmp_path / "openms", registry


def test_a_pipeline_runs_an_installed_tool_as_one_of_its_own(call, need, new_openms, tmp_path):
    prefix, registry = new_openms
    for _ in range(2):  # as after an upgrade
        assert main(["toppas", str(prefix)]) == 0
    lines = (registry / "psmconfidence.tsv").read_text().splitlines()
    entries = dict(line.split("\t") for line in lines if not line.startswith("#"))
    assert set(entries) == set(os.listdir(prefix / "bin")) == set(all_tools())
    # It seeks the tools beside itself, in 2.6 as in 3.6.
    runner = shutil.copy(need("ExecutePipeline"), prefix / "bin")
    call(runner, "-in", OPENMS / "annotate_registered.toppas", "-out_dir", tmp_path)
    (result,) = (tmp_path / "TOPPAS_out" / "annotated").iterdir()
    assert next(tree(result).iter("PeptideIdentification")).get("score_type") == "q-value"


def test_an_old_openms_and_a_name_that_is_taken_are_refused(new_openms, tmp_path, capsys):
    prefix, registry = new_openms
    assert main(["toppas", str(tmp_path)]) == 1
    assert ".ttd files" in capsys.readouterr().err
    (registry / "other.tsv").write_text("FDRAudit\tMisc\n")
    assert main(["toppas", str(prefix)]) == 11
    assert "other.tsv: already registers FDRAudit" in capsys.readouterr().err
    assert not (registry / "psmconfidence.tsv").exists() and not os.listdir(prefix / "bin")
