"""A simulated study: a proteome, pins of its peptides, and a design."""

import csv

import numpy as np
from pyteomics.mass import fast_mass

PEPTIDES, LENGTH = 20, 10  # of each protein
_HEADER = "SpecId\tLabel\tScanNr\tExpMass\tretentiontime\tCharge2\tlnExpect\tPeptide\tProteins"


def proteome(count=200, seed=0):
    """The sequences by accession."""
    letters = np.random.default_rng(seed).choice(list("ACDEFGHLNQSTVWY"), (count, PEPTIDES, LENGTH))
    letters[:, :, -1] = "K"
    return {f"P{number:05}": "".join(own.ravel()) for number, own in enumerate(letters)}


def fasta(proteins, header="sp|{0}|N{0}_HUMAN Protein {0} OS=Homo sapiens GN=G{0} PE=1"):
    return "".join(f">{header.format(name)}\n{text}\n" for name, text in proteins.items())


def run_pin(proteins, run, seed=0, correct=200, false=100, present=range(20), name="{}"):
    """Correct matches fall on the first half of the proteins in `present`."""
    draw, names, lines = np.random.default_rng(seed), list(proteins), [_HEADER]
    for scan in range(1, correct + false + 1):
        is_true = scan <= correct
        protein = names[draw.choice(list(present)) if is_true else draw.integers(len(names))]
        start = LENGTH * draw.integers(PEPTIDES // 2 if is_true else PEPTIDES)
        peptide, listed = proteins[protein][start : start + LENGTH], name.format(protein)
        if is_decoy := not is_true and draw.random() < 0.5:
            peptide, listed = peptide[-2::-1] + "K", f"DECOY_{listed}"
        score = draw.normal(-14 if is_true else 0, 2)
        cells = [f"{run}_{scan}_2_1", 1 - 2 * is_decoy, scan, fast_mass(peptide) + 1.00728]
        cells += [draw.uniform(10, 90), 1, score, f"K.{peptide}.A", listed]
        lines.append("\t".join(map(str, cells)))
    return "\n".join([*lines, ""])


def written(folder, name, text):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def rows_of(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="," if path.suffix == ".csv" else "\t"))
