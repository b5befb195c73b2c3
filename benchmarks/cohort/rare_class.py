"""The real FDR in a class that has 2% of the correct PSMs and 30% of the database, at 1%.

python -m benchmarks.cohort.rare_class [--repeats 100]
"""

import argparse
from dataclasses import replace

import numpy as np

from benchmarks.cohort.simulation import Cohort
from psmconfidence.confidence.analysis import analyse
from psmconfidence.settings import Settings
from psmconfidence.table.psms import distinct_links, number_proteins

PROTEINS, PRESENT, LEAD = 3000, 1000, 2.0


def search_with_a_rare_class(spectra, decoys, seed, rare_decoy="DECOY_NOVEL"):
    """The table, which PSMs are correct, and which are in the class."""
    cohort = Cohort(PROTEINS, PRESENT, seed, recurring_false=0)
    run = cohort.run(0, spectra, decoys=decoys)
    random = np.random.default_rng([seed, 1])
    rare = random.random(spectra) < np.where(run.correct, 0.02, 0.3)
    starts = np.where(
        rare, np.where(run.is_decoy, rare_decoy, "NOVEL"), np.where(run.is_decoy, "DECOY_P", "P")
    )
    accessions, link = number_proteins(
        np.char.add(starts, (run.protein % PROTEINS).astype(str)).tolist()
    )
    # A class with so many false matches needs a clear lead for any of its PSMs to pass.
    run = replace(run, peptide=2 * run.peptide + rare, score=run.score + LEAD * run.correct)
    hit, link = distinct_links(np.arange(spectra), link, len(accessions))
    label = np.array([name.startswith("DECOY") for name in accessions], np.int8)
    psms = replace(
        cohort.table(run),
        accessions=accessions,
        protein_label=label,
        link_hit=hit,
        link_protein=link,
    )
    return psms, run.correct, rare


def class_rates(psms, correct, rare, grouped):
    """How many PSMs of the class pass, and how many of those are false."""
    settings = Settings(group_by=["protein"], group_pattern="^NOVEL") if grouped else Settings()
    results = analyse(psms, settings).results
    passes = results.of_hits(results.best.passes, False) & rare
    return passes.sum(), (passes & ~correct).sum()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=100)
    repeats = parser.parse_args().repeats
    print("| Spectra | Decoys | PSMs, global cut | Real FDR | PSMs, -group:by protein | Real FDR |")
    for spectra in (6000, 30000):
        for decoys in (True, False):
            found = np.array(
                [
                    [class_rates(*search, grouped) for grouped in (False, True)]
                    for search in (
                        search_with_a_rare_class(spectra, decoys, n) for n in range(repeats)
                    )
                ]
            )
            count, fdr = found[..., 0].mean(0), (found[..., 1] / found[..., 0].clip(min=1)).mean(0)
            cells = (f"{n:.0f} | {rate:.2%}" for n, rate in zip(count, fdr, strict=True))
            print(
                f"| {spectra:,} | {'yes' if decoys else 'no'} | {' | '.join(cells)} |", flush=True
            )


if __name__ == "__main__":
    main()
