import csv
import json
import subprocess

from support.running import annotate
from support.searches import idxml, save, simulate


def test_multiqc_makes_one_table_of_several_runs(need, tmp_path):
    inputs = [save(tmp_path, idxml(simulate(seed=seed)), f"{seed}.idXML") for seed in range(3)]
    (tmp_path / "logs").mkdir()
    pair, single = (
        annotate(paths, tmp_path, "-out_multiqc", tmp_path / "logs" / f"{n}_mqc.json", name=name)
        for n, (paths, name) in enumerate(((inputs[:2], "pair"), (inputs[2], "a<i>b")))
    )
    command = [need("multiqc"), "--no-version-check", "--no-ai", "--strict", "logs"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    with open(tmp_path / "multiqc_data" / "multiqc_psmconfidence_table.txt") as file:
        rows = {row["Sample"]: row for row in csv.DictReader(file, delimiter="\t")}
    accepted = {name: float(row["accepted_psms"]) for name, row in rows.items()}
    assert accepted["pair0"] + accepted["pair1"] == pair.summary["counts"]["accepted_psms"]
    assert accepted["a_i_b0"] == single.summary["counts"]["accepted_psms"] > 0
    assert rows["pair0"]["verdict"] == pair.summary["verdict"]


def test_the_row_of_a_single_file_holds_the_counts_of_the_summary(example, tmp_path):
    path = tmp_path / "a_mqc.json"
    summary = annotate(example, tmp_path, "-psm_fdr", 0.05, "-out_multiqc", path).summary
    row = json.loads(path.read_text())["data"]["out0"]
    for name in ("target_psms", "decoy_psms", "accepted_psms", "accepted_peptides"):
        assert row[name] == summary["counts"][name] > 0
    assert row["accepted_proteins"] == summary["proteins_first"]["accepted_proteins"]
