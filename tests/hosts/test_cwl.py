import json
import os
import re
import subprocess
from pathlib import Path

import pytest

from psmconfidence.tools import proteins_first, psm_confidence
from psmconfidence.tools.registry import all_tools
from support.cohorts import (
    database_and_design,
    features_of,
    model_of,
    run_with_spectra,
    searched_twice,
)
from support.engines import pepxml, pin
from support.ports import last_formats
from support.running import annotate
from support.searches import idxml, mzid, save, simulate

pytestmark = pytest.mark.long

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
    pins, mgf = searched_twice(tmp_path, "-R_")
    runs.append(list(map(file, pins)))
    fasta, design = database_and_design(tmp_path, [simulate(seed=n) for n in (1, 2, 3)], "b")
    job |= {"fasta": [file(fasta)], "design": file(design)}
    found = cwltool(CWL / "cohort.cwl", runs=runs, spectra=[None] * 4 + [file(mgf)], **job)
    assert len(re.findall(r"\[job each_run\w*\] Using cached output", found["log"])) == 2

    options = ("-psm_fdr", 0.05, "-set", "decoy_string=-R_")
    scored = [annotate(p, tmp_path, *options, "-method", "decoy", name=p.stem).out for p in inputs]
    together = (*options, "-method", "decoy", "-in_spectra", mgf, mgf)
    scored += annotate(pins, tmp_path, *together, name="two").outputs
    options += ("-in_fasta", fasta, "-out_proteins", tmp_path / "proteins.tsv")
    expected = annotate(scored, tmp_path, *options, tool=proteins_first.TOOL)
    names = [inputs[0].name, "b.mzid", "c.idXML", "twice.1.idXML", "twice.2.idXML"]
    assert [entry["basename"] for entry in found["annotated"]] == names
    for entry, by_hand in zip(found["annotated"], expected.outputs, strict=True):
        assert Path(entry["path"]).read_bytes() == by_hand.read_bytes()
    assert Path(found["proteins"]["path"]).read_text() == (tmp_path / "proteins.tsv").read_text()
    assert re.search("(?s)heart.*GeneP", Path(found["counts"]["path"]).read_text())
    assert found["workbook"]["size"]
    assert found["summary"]["basename"] == "experiment.summary.json"
    assert [bool(entry) for entry in found["run_reports"]] == [True, False, True, True, True]
    (row,) = Path(found["left_out"]["path"]).read_text().splitlines()[1:]
    assert "blank" in row and "holds no PSMs" in row


def test_runs_beyond_the_sample_get_its_model_if_it_suits_them(cwltool, tmp_path):
    runs, spectra = zip(*(run_with_spectra(tmp_path, f"{n}", n) for n in range(3)), strict=True)
    job = {"runs": list(map(file, runs)), "spectra": [*map(file, spectra[:2]), None]}
    found = cwltool(CWL / "cohort.cwl", method="rescore", model_runs=1, **job)
    summaries = [Path(entry["path"]) for entry in found["run_summaries"]]
    assert "matched ions" in features_of(summaries[0])
    model = json.loads(Path(found["learnt_model"]["path"]).read_text())
    assert model["model"]["trained_on_psms"] <= 900
    assert list(map(model_of, summaries)) == [model["id"], model["id"], None]


def test_every_other_tool_runs(cwltool, example, tmp_path):
    def step(name, outputs, **inputs):
        given = {key.rstrip("_"): {"default": value} for key, value in inputs.items()}
        return {"run": str(CWL / "tools" / f"{name}.cwl"), "in": given, "out": outputs}

    fasta = file(save(tmp_path, ">P1\nMAGICPEPTIDEKANDTHENSAMPLER\n", "a.fasta"))
    search = {"in_": [file(example)], "out_summary": "summary.json"}
    ports = last_formats(psm_confidence.TOOL)
    names = {option: f"{option}.{suffix}" for option, suffix in ports.items() if option != "out"}
    whole = {
        "in_": [file(save(tmp_path, pepxml(simulate()), "a.pep.xml"))],
        "out": [f"b.{ports['out']}"],
    }
    whole |= {"decoy_no_plus_one": True, "export_format": "percolator", **names}
    steps = [
        step("MatchedDecoys", ["out_file"], in_=[fasta], out="db.fasta", decoy_string="-X"),
        step("MassRecalibration", ["out_summary_file"], out=["a.idXML"], **search),
        step("PSMConfidence", ["out_files", *(f"{option}_file" for option in names)], **whole),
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
            f"{name}_{port}": {"type": "Any", "outputSource": f"{name}/{port}"}
            for name, entry in steps.items()
            for port in entry["out"]
        },
        "steps": steps,
    }
    found = cwltool(save(tmp_path, json.dumps(workflow), "all.cwl"))
    assert ">-XP1" in Path(found["MatchedDecoys_out_file"]["path"]).read_text()
    summary = json.loads(Path(found["PSMConfidence_out_summary_file"]["path"]).read_text())
    assert summary["fits"][0]["parameters"]["decoy_offset"] == 0
    assert "peptideprophet_result" in Path(found["PSMConfidence_out_files"][0]["path"]).read_text()
    assert all(found[port]["size"] for port in workflow["outputs"] if port.endswith("_file"))
