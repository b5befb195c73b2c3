"""The real protein FDR at 1% in simulated searches that each have one awkward trait.

    python -m benchmarks.proteins.traits [--repeats 200]

Searches of over 10,000 spectra get a twentieth of the repeats.
"""

import argparse

import numpy as np

from benchmarks.proteins.simulation import listed_groups, simulate

RARE, COMMON = (0.003, 6), (0.01, 3)  # outliers


def pull_down(present, outliers):
    shape = {"spectra": 800, "identifiable": present / 120, "spread": 1.0, "outliers": outliers}
    return {"density": 800 / 3000, "present": max(present, 1), **shape}


CASES = {
    "3 isoforms a protein, 6,000 spectra": {"density": 10, "isoforms": 3},
    "The same without decoys": {"density": 10, "isoforms": 3, "decoy_accessions": 0},
    "The same without decoys or isoforms": {"density": 10, "decoy_accessions": 0},
    "3 isoforms a protein, 120,000 spectra": {
        "density": 30,
        "spectra": 120_000,
        "present": 2000,
        "isoforms": 3,
    },
    **{
        f"{present} proteins present, {outliers[0]:.1%} outliers": pull_down(present, outliers)
        for present in (0, 12, 20, 40)
        for outliers in (RARE, COMMON)
    },
    "20 proteins present, 1.0% outliers, no decoys": pull_down(20, COMMON)
    | {"decoy_accessions": 0},
    **{
        f"All decoys under {count} accession{'s' * (count > 1)}": {
            "density": 2,
            "decoy_accessions": count,
        }
        for count in (1, 5, 300)
    },
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=200)
    repeats = parser.parse_args().repeats
    print("| Search | True groups | Real FDR |")
    for name, shape in CASES.items():
        seeds = range(repeats if shape.get("spectra", 0) <= 10_000 else max(repeats // 20, 1))
        true, false = np.array([listed_groups(*simulate(seed=seed, **shape)) for seed in seeds]).T
        rate = false / np.maximum(true + false, 1)
        error = rate.std() / np.sqrt(len(rate))
        print(f"| {name} | {true.mean():,.1f} | {rate.mean():.2%} ± {error:.2%} |", flush=True)


if __name__ == "__main__":
    main()
