"""The real Nextflow, with its strict parser unless a test says otherwise."""

import csv
import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from psmconfidence import __version__
from psmconfidence.tools import proteins_first
from support.running import annotate
from support.searches import idxml, mzid, save, simulate

PIPELINE = Path(__file__).parents[2] / "workflows" / "nextflow"
# Runs the job at once and keeps its script.
SBATCH = """#!/bin/sh
cat "$1" >> "$SUBMITTED"
bash "$1" > .command.log 2>&1
echo "Submitted batch job $$"
"""
OTHER_MODULES = """
include { MATCHEDDECOYS } from './modules/matcheddecoys/main'
include { MASSRECALIBRATION } from './modules/massrecalibration/main'
include { PSMCONFIDENCE } from './modules/psmconfidence/main'
include { FDRAUDIT } from './modules/fdraudit/main'

workflow {
    MATCHEDDECOYS(channel.of([[id: 'db'], [file('a b.fasta')], []]))
    MASSRECALIBRATION(channel.of([[id: 'masses'], file(params.example), [], []]))
    PSMCONFIDENCE(MASSRECALIBRATION.out.result.map { _meta, path -> [[id: 'psms'], path, []] })
    FDRAUDIT(PSMCONFIDENCE.out.result.map { _meta, path -> [[id: 'audit'], path, [], []] })
}
"""
OTHER_CONFIG = """
process.publishDir = [path: 'results', mode: 'copy']
process {
    withName: FDRAUDIT { ext.args = '-present_pattern BOVIN' }
    withName: MATCHEDDECOYS { ext.outputs = ['out_decoy'] }
}
"""


@pytest.fixture
def nextflow(need, tmp_path):
    def run(script, *arguments, parser="v2", **variables):
        done = subprocess.run(
            [need("nextflow"), "run", script, "-ansi-log", "false", *map(str, arguments)],
            cwd=tmp_path,
            env={
                **os.environ,
                "NXF_HOME": str(tmp_path / "home"),
                "NXF_OFFLINE": "true",
                "NXF_SYNTAX_PARSER": parser,
                **variables,
            },
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
        )
        return done.returncode, done.stdout + done.stderr

    return run


def write_sheet(folder, *rows):
    with open(folder / "samples.csv", "w", newline="", encoding="utf-8-sig") as file:
        csv.writer(file).writerows([("sample", "identifications"), *rows])
    return folder / "samples.csv"


def test_a_cohort_gives_what_the_tools_give_by_hand(nextflow, tmp_path):
    # Missing scores make the second run doubtful.
    flawed = simulate(600, seed=2)
    for hits in flawed[::4]:
        hits[1].score = "NaN"
    inputs = [
        save(tmp_path, idxml(simulate(600, marker="it's_{}")), "it's $HOME [1].idXML"),
        save(tmp_path, mzid(flawed), "run two.mzid"),
    ]
    sheet = write_sheet(tmp_path, ("A, $(touch x)", inputs[0].name), ("B's", inputs[1]))
    options = ("--psm_fdr", 0.05, "--protein_fdr", 0.1, "--decoy_string", "it's_")
    code, log = nextflow(PIPELINE, "--input", sheet, "-profile", "local", *options)
    assert code == 0, log
    assert "B's: the q-values are DOUBTFUL" in log
    assert not list(tmp_path.rglob("x"))

    options = [str(option).replace("--", "-") for option in options]
    scored = [annotate(path, tmp_path, *options, name="run").out for path in inputs]
    expected = annotate(scored, tmp_path, *options, tool=proteins_first.TOOL)
    results = tmp_path / "results"
    summary = json.loads((results / "experiment" / "experiment.summary.json").read_text())
    assert summary["proteins_first"] == expected.summary["proteins_first"]
    assert summary["proteins_first"]["accepted_proteins"] >= 30
    for name, by_hand in zip(("A____touch_x_.idXML", "B_s.mzid"), expected.outputs, strict=True):
        assert (results / "experiment" / f"experiment.{name}").read_bytes() == by_hand.read_bytes()
    assert {"B_s.report.html", "B_s_mqc.json"} <= set(os.listdir(results / "runs"))
    assert (results / "versions.yml").read_text().count(f"psmconfidence: {__version__}") == 2


def test_the_slurm_profile_gathers_scored_files_with_the_older_parser(nextflow, tmp_path):
    for name, text in (("sbatch", SBATCH), ("squeue", "#!/bin/sh\n")):
        save(tmp_path, text, name).chmod(0o755)
    for seed, folder in enumerate("ab"):
        (tmp_path / folder).mkdir()
        annotate(save(tmp_path, idxml(simulate(seed=seed))), tmp_path / folder)
    sheet = write_sheet(tmp_path, ("a", "a/out0.idXML"), ("b", "b/out0.idXML"))
    quick = save(tmp_path, "executor.pollInterval = '200ms'", "quick.config")
    code, log = nextflow(
        *(PIPELINE, "--input", sheet, "--skip_scoring", "-c", quick),
        *("-profile", "slurm", "--queue", "short"),
        parser="v1",
        PATH=f"{tmp_path}{os.pathsep}{os.environ['PATH']}",
        SUBMITTED=str(tmp_path / "submitted"),
    )
    assert code == 0, log
    submitted = (tmp_path / "submitted").read_text()
    assert submitted.count("#SBATCH -p short") == submitted.count("#SBATCH --mem 4096M") == 1
    experiment = tmp_path / "results" / "experiment"
    summary = json.loads((experiment / "experiment.summary.json").read_text())
    assert summary["counts"]["spectra"] == 800
    assert (experiment / "experiment.b.idXML").is_file()


@pytest.mark.parametrize("stub", [False, True])
def test_the_other_modules(nextflow, example, tmp_path, stub):
    shutil.copytree(PIPELINE / "modules", tmp_path / "modules")
    save(tmp_path, ">P1\nMAGICPEPTIDEKANDTHENSAMPLER\n", "a b.fasta")
    save(tmp_path, OTHER_CONFIG, "nextflow.config")
    script = save(tmp_path, OTHER_MODULES, "main.nf")
    code, log = nextflow(script, "--example", example, *["-stub"] * stub)
    assert code == 0, log
    results = tmp_path / "results"
    for name in ("db.result.fasta", "db.decoy.fasta", "masses.idXML", "audit.report.html"):
        assert ((results / name).stat().st_size == 0) == stub
    if not stub:
        assert (results / "db.decoy.fasta").read_text().startswith(">DECOY_P1")
        assert "MassRecalibration:error_ppm" in (results / "psms.idXML").read_text()


def test_a_file_listed_twice_stops_the_pipeline_before_any_task(nextflow, example, tmp_path):
    code, log = nextflow(PIPELINE, "--input", write_sheet(tmp_path, ("a", example), ("b", example)))
    assert code != 0
    assert "is listed twice" in log
    assert "Submitted process" not in log
