import json
import subprocess
from pathlib import Path

import pytest

from psmconfidence.tools import proteins_first
from psmconfidence.tools.registry import all_tools
from support.running import annotate
from support.searches import idxml, mzid, save, simulate

CWL = Path(__file__).parents[2] / "workflows" / "cwl"


@pytest.fixture
def cwltool(need, tmp_path):
    need("node")  # without it, cwltool would look for a container to run JavaScript in

    def run(document, **job):
        options = ["--no-container", "--relax-path-checks", "--disable-js-validation"]
        options += ["--outdir", tmp_path / "cwl", document]
        options += [save(tmp_path, json.dumps(job), "job.json")]
        done = subprocess.run([need("cwltool"), *options], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return run


def file(path):
    return {"class": "File", "location": path.as_uri()}


def test_a_cohort_gives_what_the_tools_give_by_hand(cwltool, tmp_path):
    inputs = [
        save(tmp_path, idxml(simulate(seed=1)), "it's $HOME [1].idXML"),
        save(tmp_path, mzid(simulate(seed=2)), "b.mzid"),
    ]
    found = cwltool(CWL / "cohort.cwl", runs=list(map(file, inputs)), method="decoy", psm_fdr=0.05)
    scored = [
        annotate(path, tmp_path, "-psm_fdr", 0.05, "-method", "decoy", name="run").out
        for path in inputs
    ]
    expected = annotate(scored, tmp_path, "-psm_fdr", 0.05, tool=proteins_first.TOOL)
    assert [entry["basename"] for entry in found["annotated"]] == [path.name for path in inputs]
    for entry, by_hand in zip(found["annotated"], expected.outputs, strict=True):
        assert Path(entry["path"]).read_bytes() == by_hand.read_bytes()
    assert all(entry["size"] > 10_000 for entry in found["run_reports"])


def test_every_other_tool_runs(cwltool, example, tmp_path):
    def step(name, outputs, **inputs):
        given = {key.rstrip("_"): {"default": value} for key, value in inputs.items()}
        return {"run": str(CWL / "tools" / f"{name}.cwl"), "in": given, "out": outputs}

    fasta = file(save(tmp_path, ">P1\nMAGICPEPTIDEKANDTHENSAMPLER\n", "a.fasta"))
    search = {"in_": [file(example)], "out_summary": "summary.json"}
    steps = [
        step("MatchedDecoys", ["out_file"], in_=[fasta], out="db.fasta", decoy_string="-X"),
        step("MassRecalibration", ["out_summary_file"], out=["a.idXML"], **search),
        step("PSMConfidence", ["out_files"], out=["b.idXML"], decoy_no_plus_one=True, **search),
        step("FDRAudit", ["out_summary_file"], present_pattern="BOVIN", **search),
    ]
    steps = {Path(entry["run"]).stem: entry for entry in steps}
    steps["FDRAudit"]["in"]["in"] = {"default": [file(annotate(example, tmp_path).out)]}
    assert {*steps, "ProteinsFirst"} == set(all_tools())
    workflow = {
        "cwlVersion": "v1.2",
        "class": "Workflow",
        "inputs": {},
        "outputs": {
            f"of_{name}": {"type": "Any", "outputSource": f"{name}/{entry['out'][0]}"}
            for name, entry in steps.items()
        },
        "steps": steps,
    }
    found = cwltool(save(tmp_path, json.dumps(workflow), "all.cwl"))
    assert ">-XP1" in Path(found["of_MatchedDecoys"]["path"]).read_text()
    assert ':no_plus_one" value="true"' in Path(found["of_PSMConfidence"][0]["path"]).read_text()
    assert found["of_FDRAudit"]["size"] > 0 and found["of_MassRecalibration"]["size"] > 0
