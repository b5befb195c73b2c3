"""Compare the protein rankings on real searches, at 1% protein and 1% PSM FDR.

    python -m benchmarks.proteins.rankings [--data FOLDER]

Needs the public iPRG2016 study and the panel of searches, in --data.
The iPRG2016 proteins come in overlapping pairs, one of each in pool A and one in
pool B. By their PSMs, mixture A holds both pools, mixture B only pool B, and C only pool A.
"""

import gzip
import tempfile
from pathlib import Path

import numpy as np

from benchmarks import reference
from benchmarks.proteins.data import flag, panel, read_scored
from psmconfidence.lists.tables import protein_columns

IPRG = "truth/iprg2016_percolator.tsv.gz"
PRESENT = {"": "_pool", "B": "_poolB", "C": "_poolA"}  # by the start of the spectrum's name
VARIANTS = {
    "combined": {},
    "best_peptide": {"protein_ranking": "best_peptide"},
    "peptide_count": {"protein_ranking": "peptide_count"},
    "picked": {"protein_picked": True},
    "count_shared": {"protein_count_shared": True},
    "count_shared, best_peptide": {"protein_count_shared": True, "protein_ranking": "best_peptide"},
}
SCORE_BANDS = (-np.inf, 0, 0.5, 1.3, np.inf)


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|")


def accepted_groups(psms, options):
    table = protein_columns(flag(psms, **options).best)
    return table["members"][table["passes"]]


def mixture(data, start):
    header, *lines = gzip.decompress((data / IPRG).read_bytes()).decode().splitlines(keepends=True)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "mixture.tsv"
        path.write_text(header + "".join(line for line in lines if line.startswith(start)))
        return read_scored(path)


def print_known_truth(data):
    mixtures = {start: mixture(data, start) for start in PRESENT}
    row("Present / absent groups", "All runs", "Mixture B", "Mixture C")
    for name, options in VARIANTS.items():
        cells = []
        for start, psms in mixtures.items():
            present = [PRESENT[start] in group for group in accepted_groups(psms, options)]
            cells.append(f"{sum(present)} / {len(present) - sum(present)}")
        row(name, *cells)
    print_single_peptides(mixtures[""])
    print_balance(mixtures[""])


def print_single_peptides(psms):
    table = protein_columns(flag(psms).best)
    row("single_peptide", "Groups", "Absent")
    for is_single in (True, False):
        groups = table["members"][table["passes"] & (table["single_peptide"] == is_single)]
        row(is_single, len(groups), sum(PRESENT[""] not in group for group in groups))


def print_balance(psms):
    """Entrapment proteins and their own decoys are equally large, so chance hits both alike."""
    row("Best score of the peptide", "Entrapment peptides", "Their decoys")
    score, counts = psms.columns["percolator:score"], []
    for is_decoy in (False, True):
        kind = [
            n.endswith("_entrapment") and n.startswith("REV__") == is_decoy for n in psms.accessions
        ]
        others = np.bincount(psms.link_hit, ~np.array(kind)[psms.link_protein])
        best = np.full(psms.peptide.max() + 1, np.nan)
        np.fmax.at(best, psms.peptide[others == 0], score[others == 0])
        counts.append(np.histogram(best[~np.isnan(best)], SCORE_BANDS)[0])
    for band in zip(SCORE_BANDS, SCORE_BANDS[1:], *counts, strict=False):
        row(f"{band[0]} to {band[1]}", *band[2:])


def print_yields(data):
    variants = list(VARIANTS.values())[:4]
    row("Protein groups", *list(VARIANTS)[:4])
    totals = np.zeros(len(variants), int)
    for name, psms in panel(data):
        counts = [len(accepted_groups(psms, options)) for options in variants]
        totals += counts
        row(name, *counts)
    row("all", *totals)


if __name__ == "__main__":
    folder = reference.require(reference.parser(__doc__).parse_args().data, IPRG, "panel")
    print_known_truth(folder)
    print_yields(folder)
