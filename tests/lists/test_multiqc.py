import csv
import json
import subprocess

from support.running import annotate
from support.searches import idxml, save, simulate


def test_multiqc_makes_one_table_of_several_runs(need, tmp_path):
    inputs = [
        save(tmp_path, idxml(simulate(seed=seed)), f"{name}.idXML")
        for seed, name in enumerate(("pair0", "pair1", "a<i>b"))
    ]
    (tmp_path / "logs").mkdir()
    pair, single = (
        annotate(paths, tmp_path, "-out_multiqc", tmp_path / "logs" / f"{n}_mqc.json", name=name)
        for n, (paths, name) in enumerate(((inputs[:2], "pair"), (inputs[2], "single")))
    )
    command = [need("multiqc"), "--no-version-check", "--no-ai", "--strict", "logs"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    with open(tmp_path / "multiqc_data" / "multiqc_psmconfidence_table.txt") as file:
        rows = {row["Sample"]: row for row in csv.DictReader(file, delimiter="\t")}
    accepted = {name: float(row["accepted_psms"]) for name, row in rows.items()}
    assert accepted["pair0"] + accepted["pair1"] == pair.summary["counts"]["accepted_psms"]
    assert accepted["a_i_b"] == single.summary["counts"]["accepted_psms"] > 0
    assert rows["pair0"]["verdict"] == pair.summary["verdict"]


def test_each_run_has_a_row_under_the_name_of_its_spectra(example, tmp_path):
    path = tmp_path / "a_mqc.json"
    summary = annotate(example, tmp_path, "-psm_fdr", 0.05, "-out_multiqc", path).summary
    rows = json.loads(path.read_text())["data"]
    assert list(rows) == [run["name"] for run in summary["runs"]] == ["BSA1", "BSA2", "BSA3"]
    for name in ("target_psms", "decoy_psms", "accepted_psms"):
        assert sum(row[name] for row in rows.values()) == summary["counts"][name] > 0
