"""The real Nextflow, with its strict parser unless a test says otherwise."""

import csv
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from psmconfidence import __version__
from psmconfidence.tools import proteins_first, psm_confidence
from support.cohorts import (
    database_and_design,
    features_of,
    model_of,
    run_with_spectra,
    searched_twice,
)
from support.engines import pepxml
from support.ports import last_formats
from support.running import annotate
from support.searches import idxml, mzid, save, simulate

pytestmark = pytest.mark.long

PIPELINE = Path(__file__).parents[2] / "workflows" / "nextflow"
QUICK_JAVA = "-XX:+UnlockDiagnosticVMOptions -XX:-BytecodeVerificationRemote -Xms256m"
# Runs the job at once and keeps its script.
SBATCH = """#!/bin/sh
cat "$1" >> "$SUBMITTED"
bash "$1" > .command.log 2>&1
echo "Submitted batch job $$"
"""
# Stands for docker and apptainer: notes its call, and runs what follows the image's name.
ENGINE = """#!/bin/bash
echo "$@" >> "$(dirname "$0")/engine.log"
while (($#)) && [[ $1 != */image.sif ]]; do shift; done
shift && exec "$@"
exit 0
"""
OUT_OF_MEMORY_ONCE = """#!/bin/sh
mkdir "$0.failed" 2> /dev/null && exit 8
exec '{tool}' "$@"
"""
# The tuples of release 0.1.0 and the keys of 0.2.0, then two tasks with every port.
OTHER_MODULES = """
include { MATCHEDDECOYS } from './modules/matcheddecoys/main'
include { MASSRECALIBRATION } from './modules/massrecalibration/main'
include { PSMCONFIDENCE } from './modules/psmconfidence/main'
include { PROTEINSFIRST } from './modules/proteinsfirst/main'
include { FDRAUDIT } from './modules/fdraudit/main'
include { PSMCONFIDENCE as WHOLE_RUN } from './modules/psmconfidence/main'
include { PROTEINSFIRST as WHOLE_COHORT } from './modules/proteinsfirst/main'

workflow {
    MATCHEDDECOYS(channel.of([[id: 'db'], [file('a b.fasta')], []]))
    MASSRECALIBRATION(channel.of([[id: 'masses'], file(params.example), [], []]))
    PSMCONFIDENCE(MASSRECALIBRATION.out.result.map { _meta, path -> [[id: 'psms'], path, []] })
    PROTEINSFIRST(PSMCONFIDENCE.out.result.map { _meta, path -> [[id: 'all'], path] })
    FDRAUDIT(PSMCONFIDENCE.out.result.map { _meta, path -> [[id: 'audit'], path, [], []] })
    PSMCONFIDENCE.out.versions.view { found -> "by name: ${found}" }
    PSMCONFIDENCE.out[5].view { found -> "by place: ${found}" }

    WHOLE_RUN(channel.of([[mzml_id: 'run'], files('ports/*'), []]))
    WHOLE_COHORT(channel.of([[id: 'cohort'], files('ports/*')]))
}
"""
OTHER_CONFIG = """
process.publishDir = [path: 'results', mode: 'copy']
process {
    withName: FDRAUDIT { ext.args = '-present_pattern BOVIN' }
    withName: '.*(CONFIDENCE|FIRST|CALIBRATION)' { ext.outputs = ['out_tsv'] }
    withName: MATCHEDDECOYS { ext.outputs = ['out_decoy'] }
    withName: WHOLE_RUN { ext.args2 = '%s'; ext.prefix = 'run' }
    withName: WHOLE_COHORT { ext.args2 = '%s' }
}
"""


@pytest.fixture
def nextflow(need, tmp_path):
    (tmp_path / "bin").mkdir()  # for stand-ins

    def run(script, *arguments, parser="v2", **variables):
        done = subprocess.run(
            [need("nextflow"), "run", script, "-ansi-log", "false", *map(str, arguments)],
            cwd=tmp_path,
            env={
                **os.environ,
                "PATH": f"{tmp_path / 'bin'}{os.pathsep}{os.environ['PATH']}",
                "NXF_HOME": str(tmp_path / "home"),
                "JAVA_TOOL_OPTIONS": QUICK_JAVA,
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


def write_sheet(folder, *rows, delimiter=",", encoding="utf-8-sig"):
    header = ("sample", "identifications", "spectra")[: max(map(len, rows))]
    with open(folder / "samples.csv", "w", newline="", encoding=encoding) as file:
        csv.writer(file, delimiter=delimiter).writerows([header, *rows])
    return folder / "samples.csv"


def table(path):
    with open(path, encoding="utf-8", newline="") as file:
        rows = csv.DictReader(file, delimiter="\t")
        return [{key: row[key] for key in row if key != "file"} for row in rows]


def scored_anew(log):
    return sorted(re.findall(r"Submitted process > PSMCONFIDENCE\w* \((.*)\)", log))


def stand_in(folder, **scripts):
    for name, text in scripts.items():
        save(folder / "bin", text, name).chmod(0o755)


def test_a_growing_cohort_gives_what_one_call_gives(nextflow, tmp_path):
    # Missing scores make the second run doubtful.
    flawed = simulate(600, seed=2)
    for hits in flawed[::4]:
        hits[1].score = "NaN"
    inputs = [
        save(tmp_path, idxml(simulate(600, marker="it's_{}")), "it's $HOME [1].idXML"),
        save(tmp_path, mzid(flawed), "run two.mzid"),
        save(tmp_path, pepxml(simulate(seed=3, marker="it's_{}")), "run #3.pep.xml"),
    ]
    tiny = save(tmp_path, idxml(simulate(8, decoys=False)), "tiny.idXML")
    rows = [('A; "$(touch x)"', inputs[0].name), ('the "blank"', tiny), ("B's", inputs[1])]
    pins, mgf = searched_twice(tmp_path, "it's_")
    rows += [("печень", pins[0]), ("сердце", inputs[2]), ("печень", pins[1], mgf)]
    options = ["--psm_fdr", 0.05, "--protein_fdr", 0.1, "--decoy_string", "it's_"]
    more = "-filter:action mark -protein:picked"
    call = (PIPELINE, "--input", "samples.csv", "-profile", "local", "-resume", *options)
    write_sheet(tmp_path, *rows[:2], delimiter=";")
    code, log = nextflow(*call, "--skip_proteins")
    assert code == 0, log
    write_sheet(tmp_path, *rows)
    searches = [simulate(600), flawed, simulate(seed=3)]
    fasta, design = database_and_design(tmp_path, searches, "сердце", ("db.fasta", "my $tudy.txt"))
    code, log = nextflow(*call, f"--protein_args={more}", "--fasta", fasta, "--design", design)
    assert code == 0, log
    assert scored_anew(log) == ["B_s", "печень", "сердце"]
    assert "B's: the q-values are DOUBTFUL" in log
    assert 'the "blank" is LEFT OUT' in log
    assert not list(tmp_path.rglob("x"))

    options = [str(option).replace("--", "-") for option in options]
    scored = [annotate(path, tmp_path, *options, name=path.stem).out for path in inputs]
    scored[2:2] = annotate(pins, tmp_path, *options, "-in_spectra", mgf, mgf, name="two").outputs
    options += [*more.split(), "-in_fasta", fasta, "-out_proteins", tmp_path / "proteins.tsv"]
    expected = annotate(scored, tmp_path, *options, tool=proteins_first.TOOL)
    results, experiment = tmp_path / "results", tmp_path / "results" / "experiment"
    summary = json.loads((experiment / "experiment.summary.json").read_text())
    assert summary["proteins_first"] == expected.summary["proteins_first"]
    assert summary["proteins_first"]["accepted_proteins"] >= 30
    names = ["A_____touch_x__.idXML", "B_s.mzid", "сердце.idXML"]
    names[2:2] = (f"печень.twice.{place}.idXML" for place in (1, 2))
    for name, by_hand in zip(names, expected.outputs, strict=True):
        assert (experiment / f"experiment.{name}").read_bytes() == by_hand.read_bytes()
    rows = table(results / "runs" / "печень.table.tsv")
    passed = [row for row in rows if float(row["q_value"]) <= 0.05]
    assert len({row["spectrum"] for row in passed}) == len(passed) > 100
    assert any("Comet" in row["engines"] and "Tide" in row["engines"] for row in passed)
    assert all(row["rt"] for row in passed)
    assert table(experiment / "experiment.table.tsv") == expected.results
    assert table(experiment / "experiment.proteins.tsv") == table(tmp_path / "proteins.tsv")
    assert table(experiment / "experiment.proteins.tsv")[0]["gene"].startswith("GeneP")
    assert "heart" in table(experiment / "experiment.counts.tsv")[0]
    assert (experiment / "experiment.xlsx").is_file()
    (left_out,) = table(results / "left_out.tsv")
    assert left_out["sample"] == 'the "blank"' and "too few PSMs" in left_out["reason"]
    endings = (".mzid", ".table.tsv", ".report.html", "_mqc.json", ".evidence.parquet")
    assert {f"B_s{ending}" for ending in endings} <= set(os.listdir(results / "runs"))
    for process in ("PSMCONFIDENCE", "PROTEINSFIRST"):
        assert (
            f"{process}:\n  psmconfidence: {__version__}" in (results / "versions.yml").read_text()
        )

    code, log = nextflow(*call, "--fail_on_doubt")
    assert code != 0 and 'the "blank" cannot be scored, and fail_on_doubt is set' in log


def test_slurm_and_apptainer_gather_scored_files_with_the_older_parser(nextflow, tmp_path):
    stand_in(tmp_path, sbatch=SBATCH, squeue="#!/bin/sh\n", apptainer=ENGINE)
    for seed, folder in enumerate("ab"):
        (tmp_path / folder).mkdir()
        annotate(save(tmp_path, idxml(simulate(seed=seed))), tmp_path / folder)
    rows = ("ä", "a/out0.idXML"), ("ö", "b/out0.idXML")
    sheet = write_sheet(tmp_path, *rows, delimiter="\t", encoding="utf-16")
    config = """executor.pollInterval = '200ms'
    process { withName: PROTEINSFIRST { ext.prefix = 'study'; ext.outputs = ['out_summary'] } }"""
    code, log = nextflow(
        *(PIPELINE, "--input", sheet, "--skip_scoring", "-c", save(tmp_path, config, "my.config")),
        *("-profile", "slurm,apptainer", "--queue", "short"),
        *("--container", save(tmp_path, "", "image.sif")),
        parser="v1",
        SUBMITTED=str(tmp_path / "submitted"),
        LC_ALL="C",  # as on many clusters; Java then has no file names beyond ASCII
    )
    assert code == 0, log
    submitted = (tmp_path / "submitted").read_text()
    assert submitted.count("#SBATCH -p short") == submitted.count("#SBATCH --mem 4096M") == 5
    assert (tmp_path / "bin" / "engine.log").read_text().count("image.sif") == 5
    experiment = tmp_path / "results" / "experiment"
    assert json.loads((experiment / "study.summary.json").read_text())["counts"]["spectra"] == 800
    assert {path.stem for path in experiment.glob("*.idXML")} == {"study.ue4", "study.uf6"}


def test_added_runs_get_the_same_model_in_docker_and_after_a_retry(nextflow, need, tmp_path):
    once = OUT_OF_MEMORY_ONCE.format(tool=need("PSMConfidence"))
    stand_in(tmp_path, docker=ENGINE, PSMConfidence=once)
    first = ("b", *run_with_spectra(tmp_path, "my $pectra", 0))
    config = save(tmp_path, "process.ext.outputs = ['out_summary']", "my.config")
    call = (
        *(PIPELINE, "--input", write_sheet(tmp_path, first), "--method", "rescore", "-c", config),
        *("-profile", "local,docker", "--container", "mine/image.sif", "-resume"),
    )
    code, log = nextflow(*call, parser="v1")  # the strict one of 25.04.0 loses profiles after -c
    assert code == 0, log
    assert "error exit status (8) -- Execution is retried" in log
    assert (tmp_path / "bin" / "engine.log").read_text().count("mine/image.sif") == 6
    results = tmp_path / "results"
    assert "matched ions" in features_of(results / "runs" / "b.summary.json")
    assert (results / "experiment" / "experiment.idXML").is_file()
    model = json.loads((results / "model" / "cohort.model.json").read_text())["id"]
    assert model_of(results / "runs" / "b.summary.json") == model

    without_spectra = ("c", run_with_spectra(tmp_path, "unused", 2)[0])
    write_sheet(tmp_path, ("a", *run_with_spectra(tmp_path, "new", 1)), first, without_spectra)
    code, log = nextflow(*call, "--skip_proteins", "--outdir", "more", parser="v1")
    assert code == 0, log
    assert scored_anew(log) == ["a", "c", "c"]
    assert re.search("c is rescored by itself.*needs -in_spectra", log)
    models = [model_of(tmp_path / "more" / "runs" / f"{name}.summary.json") for name in "abc"]
    assert models == [model, model, None]


def test_a_cohort_of_which_no_run_can_be_scored_fails(nextflow, tmp_path):
    sheet = write_sheet(tmp_path, ("a", save(tmp_path, idxml([]))))
    code, log = nextflow(PIPELINE, "--input", sheet, "-profile", "local", "--method", "rescore")
    assert "No model was learnt, so each run is scored by itself" in log
    assert code != 0 and re.search("No run could be scored.*holds no PSMs", log)


@pytest.mark.parametrize("stub", [False, True])
def test_the_other_modules(nextflow, example, tmp_path, stub):
    shutil.copytree(PIPELINE / "modules", tmp_path / "modules")
    save(tmp_path, ">P1\nMAGICPEPTIDEKANDTHENSAMPLER\n", "a b.fasta")
    (tmp_path / "ports").mkdir()
    save(tmp_path / "ports", pepxml(simulate()), "a.pep.xml")
    database_and_design(tmp_path / "ports", [simulate()], "a")
    ports = [last_formats(tool.TOOL) for tool in (psm_confidence, proteins_first)]
    words = tuple(" ".join(map(".".join, own.items())) for own in ports)
    save(tmp_path, OTHER_CONFIG % words, "nextflow.config")
    script = save(tmp_path, OTHER_MODULES, "main.nf")
    code, log = nextflow(script, "--example", example, *["-stub"] * stub)
    assert code == 0, log
    results = tmp_path / "results"
    for name in ("db.result.fasta", "db.decoy.fasta", "masses.idXML", "audit.report.html"):
        assert ((results / name).stat().st_size == 0) == stub
    assert {path.name for path in results.glob("all*")} == {"all.idXML", "all.table.tsv"}
    for way in ("name", "place"):
        assert f"by {way}: [PSMCONFIDENCE, psmconfidence, {__version__}]" in log
    for prefix, own in zip(("run", "cohort"), ports, strict=True):
        written = list(results.glob(f"{prefix}*"))
        assert sorted(path.suffix[1:] for path in written) == sorted(own.values())
        assert all((path.stat().st_size == 0) == stub for path in written)
    if not stub:
        for name in ("run.counts.csv", "cohort.counts.csv"):
            assert re.search("(?s)heart.*GeneP", (results / name).read_text())
        assert "peptideprophet_result" in (results / "run.pepXML").read_text()
        assert (results / "db.decoy.fasta").read_text().startswith(">DECOY_P1")
        assert "MassRecalibration:error_ppm" in (results / "psms.idXML").read_text()


def test_a_file_listed_twice_stops_the_pipeline_before_any_task(nextflow, example, tmp_path):
    code, log = nextflow(PIPELINE, "--input", write_sheet(tmp_path, ("a", example), ("b", example)))
    assert code != 0
    assert "is listed twice" in log
    assert "Submitted process" not in log
