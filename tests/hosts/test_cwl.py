import json
import os
import re
import subprocess
from pathlib import Path

import pytest

from psmconfidence.tools import proteins_first
from psmconfidence.tools.registry import all_tools
from support import precursors
from support.cohorts import bare_search, used_sources
from support.engines import pin
from support.running import annotate
from support.searches import idxml, mzid, save, simulate
from support.spectra import peaks_of, write_mgf

CWL = Path(__file__).parents[2] / "workflows" / "cwl"
# Which package runs, and what decides its last digits.
KEPT = [name for name in os.environ if name.startswith(("PYTHONPATH", "OPENBLAS_"))]


@pytest.fixture
def cwltool(need, tmp_path):
    need("node")  # without it, cwltool would look for a container to run JavaScript in

    def run(document, fails=False, **job):
        options = ["--no-container", "--relax-path-checks", "--disable-js-validation"]
        options += ["--cachedir", tmp_path / "cache", "--disable-color"]
        options += [f"--preserve-environment={name}" for name in KEPT]
        options += ["--outdir", tmp_path / "cwl", document]
        options += [save(tmp_path, json.dumps(job), "job.json")]
        done = subprocess.run([need("cwltool"), *options], capture_output=True, text=True)
        assert (done.returncode != 0) == fails, done.stderr
        return {"log": done.stderr} | ({} if fails else json.loads(done.stdout))

    return run


def file(path):
    return {"class": "File", "location": path.as_uri()}


def test_a_growing_cohort_gives_what_one_call_gives(cwltool, tmp_path):
    inputs = [
        save(tmp_path, idxml(simulate(seed=1, marker="-R_{}")), "it's $HOME [1].idXML"),
        save(tmp_path, mzid(simulate(seed=2, marker="-R_{}")), "b.mzid"),
        save(tmp_path, pin(simulate(seed=3, marker="-R_{}")), "c.pin"),
    ]
    blank = save(tmp_path, idxml([]), 'the "blank".idXML')
    runs = [file(inputs[0]), file(blank), *map(file, inputs[1:])]
    job = {"method": "decoy", "psm_fdr": 0.05, "decoy_string": "-R_"}
    stopped = cwltool(CWL / "cohort.cwl", True, runs=runs[:2], fail_on_doubt=True, **job)
    assert 'fail_on_doubt is set: "the ""blank"".idXML"' in stopped["log"]
    found = cwltool(CWL / "cohort.cwl", runs=runs, **job)
    assert len(re.findall(r"\[job each_run\w*\] Using cached output", found["log"])) == 2

    options = ("-psm_fdr", 0.05, "-set", "decoy_string=-R_")
    scored = [annotate(p, tmp_path, *options, "-method", "decoy", name=p.stem).out for p in inputs]
    options += ("-out_proteins", tmp_path / "proteins.tsv")
    expected = annotate(scored, tmp_path, *options, tool=proteins_first.TOOL)
    names = [inputs[0].name, "b.mzid", "c.idXML"]
    assert [entry["basename"] for entry in found["annotated"]] == names
    for entry, by_hand in zip(found["annotated"], expected.outputs, strict=True):
        assert Path(entry["path"]).read_bytes() == by_hand.read_bytes()
    assert Path(found["proteins"]["path"]).read_text() == (tmp_path / "proteins.tsv").read_text()
    assert found["summary"]["basename"] == "experiment.summary.json"
    assert [bool(entry) for entry in found["run_reports"]] == [True, False, True, True]
    (row,) = Path(found["left_out"]["path"]).read_text().splitlines()[1:]
    assert "blank" in row and "holds no PSMs" in row


def test_a_run_gets_its_spectra(cwltool, tmp_path):
    spectra = bare_search()
    mgf = write_mgf(tmp_path / "in.mgf", spectra, peaks_of(spectra))
    job = {"runs": [file(precursors.write(tmp_path, spectra))], "spectra": [file(mgf)]}
    found = cwltool(CWL / "cohort.cwl", method="rescore", **job)
    assert "fragment ions" in used_sources(Path(found["run_summaries"][0]["path"]))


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
