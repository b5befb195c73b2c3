"""Are the q-values and PEPs of the multi-feature methods true?

    python -m benchmarks.rescoring.honesty FOLDER_OF_SEARCHES

Hidden decoys: half of the decoy peptides are relabelled as targets, as in Choi et al. 2008. The
decoys that are left then estimate how many hidden ones are accepted (a third of all false ones),
so the hidden share of the accepted PSMs should equal the q-value, and its local share the PEP.
Null data: only the spectra that a decoy won, with their peptides labelled at random.
No decoys: the parametric model sees the targets alone, and the decoys judge its q-values.
"""

import argparse
import os
from dataclasses import fields, replace
from itertools import pairwise
from pathlib import Path

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import numpy as np

from benchmarks.rescoring.data import SEARCHES, SETTINGS, load_search, print_table
from psmconfidence.methods.features.peptides import Peptides
from psmconfidence.methods.interface import Case, Estimates
from psmconfidence.methods.mixtures.parametric import without_decoys
from psmconfidence.methods.registry import FEATURE_METHODS, METHODS
from psmconfidence.notes import Notes
from psmconfidence.search.hits import Search

LEVELS = (0.01, 0.05)
PEP_EDGES = (0.003, 0.03, 0.1, 0.25)


def coin_of_peptide(search: Search, seed: int) -> np.ndarray:
    family = Peptides.of(search.psms).family_keys()[search.psms.peptide[search.rows]]
    distinct, number = np.unique(family, return_inverse=True)
    return (np.random.default_rng(seed).random(len(distinct)) < 0.5)[number]


def estimate(search: Search, method: str) -> Estimates:
    return METHODS[method].load().estimate(Case(search, replace(SETTINGS, method=method), Notes()))


def hidden_decoys(searches: list[Search], method: str, repeats: int) -> list[str]:
    parts = []
    for search in searches:
        for seed in range(repeats):
            hidden = search.is_decoy & coin_of_peptide(search, seed)
            shown = replace(search, is_decoy=search.is_decoy & ~hidden)
            found = estimate(shown, method)
            targets = found.counted & ~shown.is_decoy
            parts.append(np.array([found.q_value, found.pep, hidden])[:, targets])
    q_value, pep, hidden = np.concatenate(parts, axis=1)
    bins = np.digitize(pep, PEP_EDGES)
    return [f"{hidden[q_value <= level].mean():.2%}" for level in LEVELS] + [
        f"{pep[bins == at].mean():.3f} / {hidden[bins == at].mean():.3f}"
        for at in range(1, len(PEP_EDGES))
    ]


def accepted_on_null(searches: list[Search], method: str, repeats: int) -> int:
    total = 0
    for search in searches:
        keep = np.isin(search.contest, search.contest[search.winner & search.is_decoy])
        keep &= search.is_decoy
        arrays = (f.name for f in fields(search) if isinstance(getattr(search, f.name), np.ndarray))
        null = replace(search, separate=False, **{n: getattr(search, n)[keep] for n in arrays})
        for seed in range(repeats):
            shuffled = replace(null, is_decoy=coin_of_peptide(null, seed))
            found = estimate(shuffled, method)
            total += (found.counted & ~shuffled.is_decoy & (found.q_value <= LEVELS[0])).sum()
    return int(total)


def parametric_alone(search: Search) -> str:
    found = without_decoys(Case(search, SETTINGS, Notes()))
    passing = search.top & (found.q_value <= LEVELS[0])
    targets, decoys = (passing & ~search.is_decoy).sum(), (passing & search.is_decoy).sum()
    return f"{decoys / max(targets, 1):.1%} of {targets:,}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--methods", nargs="+", default=("decoy", *FEATURE_METHODS))
    options = parser.parse_args()
    searches = [load_search(options.folder / name) for name in SEARCHES]
    spans = pairwise(PEP_EDGES)
    header = ["-method", *(f"Hidden at q = {level:.0%}" for level in LEVELS)]
    header += [*(f"PEP {low} to {high}: mean / hidden" for low, high in spans), "Accepted on null"]
    rows = [
        [
            method,
            *hidden_decoys(searches, method, options.repeats),
            str(accepted_on_null(searches, method, options.repeats)),
        ]
        for method in options.methods
    ]
    print_table(header, rows)
    print_table(
        ["parametric without decoys", "FDR by decoys at q = 1%"],
        [
            [n.partition(".")[0], parametric_alone(s)]
            for n, s in zip(SEARCHES, searches, strict=True)
        ],
    )


if __name__ == "__main__":
    main()
