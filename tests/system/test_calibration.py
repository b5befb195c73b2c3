"""Decoy-free q-values on real searches, judged by what the tool is not shown."""

import csv
import gzip
import re
import runpy
import subprocess
import sys

import pytest

from support.running import annotate

pytestmark = pytest.mark.long

PANELS = ("panel", "panel_wide")


@pytest.fixture(scope="module")
def calibration(shared):
    return runpy.run_path(str(shared / "tools" / "calibration.py"))


def accepted(run, rate):
    return [row for row in run.rows if row["rank"] == "1" and float(row["q_value"]) <= rate]


def test_the_panels_pass_with_their_decoys_disguised(shared):
    folders = [shared / "data" / panel for panel in PANELS]
    command = [sys.executable, shared / "tools" / "disguise.py", *folders]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert " of 26 good" in done.stdout


def test_the_hard_panel_passes_with_its_decoys_disguised(shared):
    command = [sys.executable, shared / "tools" / "disguise.py", shared / "data" / "hard_panel"]
    limits = ["--good", "0.72", "--flagged", "0.54"]
    done = subprocess.run([*command, *limits], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert re.search(r"hla_wrongdb1_perc +0 ", done.stdout)


def blank_runs(shared, calibration):
    """Each set's decoys, under accessions without a marker."""
    for panel in (shared / "data" / name for name in PANELS):
        with open(panel / "sets.tsv") as file:
            sets = list(csv.DictReader(file, delimiter="\t"))
        for info in sets:
            spectra = calibration["read_spectra"](panel / f"{info['name']}.tsv.gz")
            decoys = {key: hits for key, hits in spectra.items() if hits[0]["decoy"] == "1"}
            neutral = {}
            for hit in (hit for hits in decoys.values() for hit in hits):
                names = filter(None, hit["proteins"].split(";"))
                hit["proteins"] = ";".join(f"P{neutral.setdefault(a, len(neutral))}" for a in names)
            yield info, decoys


def test_next_to_nothing_of_a_blank_run_passes(shared, calibration, tmp_path):
    for info, decoys in blank_runs(shared, calibration):
        calibration["write_idxml"](tmp_path / "blank.idXML", decoys, info)
        choices = [("-curve:model", "auto"), ("-curve:model", "gaussian")]
        if info["higher_score_better"] == "false":
            choices.append(("-method", "evalue"))
        for options in choices:
            run = annotate(tmp_path / "blank.idXML", tmp_path, *options)
            assert run.summary["verdict"] == "doubtful", (info, options)
            for column in ("q_value", "curve_q_value"):
                passing = sum(float(row[column]) <= 0.01 for row in run.rows if row["rank"] == "1")
                assert passing <= 0.001 * len(decoys), (info, options)


def test_a_target_only_search_avoids_the_absent_proteome(shared, tmp_path):
    run = annotate(shared / "data" / "searches" / "bsa_comet_no_decoys.idXML.gz", tmp_path)
    rows = accepted(run, 0.01)
    absent = [row for row in rows if all("_SORC5" in a for a in row["proteins"].split(";"))]
    assert len(rows) >= 60
    assert len(absent) <= 0.03 * len(rows)
    assert run.summary["verdict"] == "ok"


def test_de_novo_scores_that_separate_poorly_are_doubted(shared, calibration, tmp_path):
    with gzip.open(shared / "data" / "truth" / "herceptin_peaks_denovo.csv.gz", "rt") as file:
        rows = list(csv.DictReader(file))
    spectra = {
        str(number): [
            {
                "score": row["ALC (%)"],
                "peptide": re.sub(r"\(.*?\)", "", row["Peptide"]),
                "charge": row["z"],
                "proteins": "",
            }
        ]
        for number, row in enumerate(rows)
    }
    info = {"engine": "PEAKS", "score_type": "ALC", "higher_score_better": "true"}
    calibration["write_idxml"](tmp_path / "denovo.idXML", spectra, info)
    options = ("-score", "ALC", "-score_direction", "higher")
    run = annotate(tmp_path / "denovo.idXML", tmp_path, *options)
    assert run.summary["verdict"] == "doubtful"
    assert accepted(run, 0.05) == []  # over half of even the best-scoring sequences are wrong
