"""Time, memory and real error rates of the gather, on simulated runs of 20,000 best hits.

    python -m benchmarks.cohort.gather [--runs 100 1000] [--isoforms 3] [--classic]
                                       [--release PROGRAM] [--peer PYTHON]

--isoforms is how many absent isoforms a gene has on average. --classic adds -protein:classic.
--release is the ProteinsFirst of release 0.1.0, which is timed on the first number of runs, after
its own PSMConfidence has scored them. --peer is a Python that has picked-group-fdr. That gets the
best PSM of each peptide, which is all that it uses, with the PEP of the gather.
"""

import argparse
import csv
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq

from benchmarks.cohort.simulation import Cohort, real_rates, sequences
from benchmarks.speed.peers import measure
from psmconfidence.cohort.evidence import extract
from psmconfidence.cohort.evidence_file import write_evidence
from psmconfidence.formats.outputs import Outputs
from psmconfidence.settings import Settings

SPECTRA, FDR = 20_000, 0.01
ALTERNATIVES = ("-protein:classic", "-protein:classic -protein:picked")
TOOL = str(Path(sys.executable).with_name("ProteinsFirst"))


def evidence_of(cohort, run, folder):
    path = str(folder / f"{run.name}.parquet")
    with Outputs() as outputs:
        write_evidence(outputs, path, extract(run.name, cohort.table(run), Settings()).evidence)
    return path


def gather(tables, folder, *options):
    """Seconds, megabytes, the values of every PSM, and the members of the passing groups."""
    experiment, proteins = folder / "experiment.parquet", folder / "proteins.tsv"
    outputs = [
        "-out_experiment",
        experiment,
        "-out_proteins",
        proteins,
        "-out_summary",
        folder / "summary.json",
    ]
    seconds, _, memory = measure([TOOL, "-in_evidence", *tables, *outputs, *options])
    with open(proteins) as file:
        rows = csv.DictReader(file, delimiter="\t")
        passing = [row["members"].split(";") for row in rows if row["passes"] == "true"]
    values = pq.read_table(experiment, columns=["is_decoy", "pep", "q_value", "peptide_q_value"])
    return seconds, memory, {name: values[name].to_numpy() for name in values.column_names}, passing


def protein_cells(cohort, runs, passing):
    count, fdr = len(passing), cohort.real_group_rate(runs, passing)
    return f"{count:,} ({count * (1 - fdr):,.0f} true, {fdr:.2%})"


def release_cost(program, cohort, runs, folder):
    files = [cohort.write_idxml(run, folder) for run in runs]
    for path in files:
        command = [program.with_name("PSMConfidence"), "-in", path, "-out", path]
        subprocess.run(command, check=True, capture_output=True)
    outputs = [path.with_stem(f"{path.stem}_out") for path in files]
    return measure([program, "-in", *files, "-out", *outputs, "-out_proteins", folder / "old.tsv"])


def peer_proteins(python, cohort, runs, pep, folder):
    score, peptide = (np.concatenate([getattr(r, n) for r in runs]) for n in ("score", "peptide"))
    order = np.argsort(-score)
    best = order[np.unique(peptide[order], return_index=True)[1]]
    source, result = folder / "peptides.pout", folder / "groups.txt"
    with open(source, "w") as file:
        file.write("PSMId\tscore\tq-value\tposterior_error_prob\tpeptide\tproteinIds\n")
        hit, holder = cohort.links(peptide[best])
        holders = np.split(holder, np.flatnonzero(np.diff(hit)) + 1)
        for row, sequence, own in zip(
            best, sequences(peptide[best]).tolist(), holders, strict=True
        ):
            name = "\t".join(map(cohort.accession, own)).replace("DECOY_", "REV__")
            file.write(f"psm_{row}_2_1\t{score[row]}\t0\t{pep[row]}\t-.{sequence}.-\t{name}\n")
    options = ["--methods", "picked_protein_group_no_remap", "--protein_groups_out", result]
    command = [python, "-m", "picked_group_fdr", "--perc_evidence", source, *options]
    subprocess.run(command, check=True, capture_output=True)
    with open(result) as file:
        rows = [r for r in csv.DictReader(file, delimiter="\t") if float(r["Q-value"]) <= FDR]
    groups = (row["Protein IDs"].split(";") for row in rows)
    return [members for members in groups if not members[0].startswith("REV__")]


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--runs", type=int, nargs="+", default=(100, 1000))
    parser.add_argument("--isoforms", type=float, default=3)
    parser.add_argument("--classic", action="store_true")
    parser.add_argument("--release", type=Path)
    parser.add_argument("--peer")
    options = parser.parse_args()
    cohort = Cohort(isoforms=options.isoforms)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        every = [cohort.run(number, SPECTRA) for number in range(max(options.runs))]
        tables = [evidence_of(cohort, run, folder) for run in every]
        for count in options.runs:
            runs = every[:count]
            seconds, memory, values, passing = gather(tables[:count], folder)
            psms, peptides = (
                ~values["is_decoy"] & (values[n] <= FDR) for n in ("q_value", "peptide_q_value")
            )
            rates = real_rates(runs, psms, peptides, psms)
            print(f"{count} runs: {seconds:.1f} s, {memory:.0f} MB")
            for level in ("psms", "peptides"):
                print(f"  {level}: {rates[level][0]:,} ({rates[level][1]:.2%})")
            print(f"  proteins: {protein_cells(cohort, runs, passing)}", flush=True)
            for more in ALTERNATIVES * options.classic:
                found = gather(tables[:count], folder, *more.split())[-1]
                print(f"  {more}: {protein_cells(cohort, runs, found)}", flush=True)
            if options.peer:
                found = peer_proteins(options.peer, cohort, runs, values["pep"], folder)
                print(f"  picked-group-fdr: {protein_cells(cohort, runs, found)}", flush=True)
            if options.release and count == options.runs[0]:
                old, _, memory = release_cost(options.release, cohort, runs, folder)
                print(f"  release: {old:.1f} s, {memory:.0f} MB; {old / seconds:.1f} times ours")


if __name__ == "__main__":
    main()
