"""Many small runs, gathered, against one joint call. Real rates at 1%.

python -m benchmarks.cohort.small_runs [--repeats 10]
"""

import argparse
import tempfile
import warnings

import numpy as np

from benchmarks.cohort.simulation import Cohort, real_rates
from psmconfidence import PSMConfidenceWarning, annotate_files
from psmconfidence.cohort.evidence import extract
from psmconfidence.cohort.file_score import request_for
from psmconfidence.cohort.gather import gather
from psmconfidence.cohort.pool import pool
from psmconfidence.confidence.analysis import analyse
from psmconfidence.formats.registry import read_document
from psmconfidence.settings import Settings
from psmconfidence.table.psms import concatenate

# Runs, their spectra, proteins in the database, the score, whether decoys were searched, and the
# share of spectra that can be identified.
DESIGNS = (
    (80, 100, 3000, "hyperscore", True, 0.55),
    (200, 500, 6000, "hyperscore", True, 0.55),
    (200, 500, 6000, "percolator:score", True, 0.55),
    (10, 5000, 6000, "hyperscore", False, 0.55),
    (1, 20_000, 6000, "hyperscore", False, 0.2),
)


def gathered(cohort, runs, score):
    def evidence(run, folder):
        if run.is_decoy.any():  # such a run needs nothing from PSMConfidence
            return extract(run.name, cohort.table(run, score), Settings()).evidence
        path = cohort.write_idxml(run, folder, score)
        annotate_files(path, path)
        psms = read_document(str(path), request_for(Settings())).psms
        return extract(run.name, psms, Settings()).evidence

    with tempfile.TemporaryDirectory() as folder:
        return gather(pool(evidence(run, folder) for run in runs), Settings()).best


def both_routes(count, spectra, proteins, score, decoys, identifiable, seed):
    cohort = Cohort(proteins, proteins // 3, seed)
    runs = [cohort.run(number, spectra, identifiable, decoys) for number in range(count)]
    joint = analyse(
        concatenate([cohort.table(run, score) for run in runs]), Settings()
    ).results.best
    return [
        list(real_rates(runs, best.passes, best.peptide_passes, best.protein_passes).values())
        for best in (gathered(cohort, runs, score), joint)
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=10)
    repeats = parser.parse_args().repeats
    warnings.simplefilter("ignore", PSMConfidenceWarning)
    print("| Cohort | Route | PSMs | Peptides | Proteins |")
    for design in DESIGNS:
        means = np.mean([both_routes(*design, seed) for seed in range(repeats)], axis=0)
        count, spectra, _, score, decoys, identifiable = design
        name = f"{count} x {spectra:,} spectra, {identifiable:.0%} identifiable, {score}"
        name += "" if decoys else ", no decoys"
        for route, levels in zip(("gathered", "joint"), means, strict=True):
            cells = " | ".join(f"{count:,.0f} ({rate:.2%})" for count, rate in levels)
            print(f"| {name} | {route} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
