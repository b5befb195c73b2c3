"""Are the q-values and PEPs of the multi-feature methods true?

    python -m benchmarks.rescoring.honesty [--data FOLDER]

The data are the public searches in searches/ and rescoring/ that docs/validation/data.md lists.

Hidden decoys: half of the decoy peptides are relabelled as targets, as in Choi et al. 2008. The
decoys that are left then estimate how many hidden ones are accepted (a third of all false ones),
so the hidden share of the accepted PSMs should equal the q-value, and its local share the PEP.
Null data: only the spectra that a decoy won, with their peptides labelled at random.
No decoys: the parametric model sees the targets alone, and the decoys judge its q-values.
"""

import os
from dataclasses import fields, replace
from itertools import pairwise

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import numpy as np

from benchmarks import reference
from benchmarks.rescoring.data import (
    SEARCHES,
    WITH_SPECTRA,
    case_of,
    load_search,
    name_of,
    print_table,
)
from psmconfidence.methods.interface import Case, Estimates
from psmconfidence.methods.mixtures.parametric import without_decoys
from psmconfidence.methods.registry import FEATURE_METHODS, METHODS
from psmconfidence.notes import Notes
from psmconfidence.search.hits import Search

LEVELS = (0.01, 0.05)
PEP_EDGES = (0.003, 0.03, 0.1, 0.25)


def coin_of_peptide(search: Search, seed: int) -> np.ndarray:
    family = search.psms.peptidoforms.family_keys()[search.psms.peptide[search.rows]]
    distinct, number = np.unique(family, return_inverse=True)
    return (np.random.default_rng(seed).random(len(distinct)) < 0.5)[number]


def estimate(case: Case, search: Search) -> Estimates:
    return METHODS[case.settings.method].load().estimate(Case(search, case.settings, Notes()))


def hidden_decoys(cases: list[Case], repeats: int) -> list[str]:
    parts = []
    for case in cases:
        search = case.search
        for seed in range(repeats):
            hidden = search.is_decoy & coin_of_peptide(search, seed)
            shown = replace(search, is_decoy=search.is_decoy & ~hidden)
            found = estimate(case, shown)
            targets = found.counted & ~shown.is_decoy
            parts.append(np.array([found.q_value, found.pep, hidden])[:, targets])
    q_value, pep, hidden = np.concatenate(parts, axis=1)
    bins = np.digitize(pep, PEP_EDGES)
    return [f"{hidden[q_value <= level].mean():.2%}" for level in LEVELS] + [
        f"{pep[bins == at].mean():.3f} / {hidden[bins == at].mean():.3f}"
        for at in range(1, len(PEP_EDGES))
    ]


def accepted_on_null(cases: list[Case], repeats: int) -> int:
    total = 0
    for case in cases:
        search = case.search
        keep = np.isin(search.contest, search.contest[search.winner & search.is_decoy])
        keep &= search.is_decoy
        arrays = (f.name for f in fields(search) if isinstance(getattr(search, f.name), np.ndarray))
        null = replace(search, separate=False, **{n: getattr(search, n)[keep] for n in arrays})
        for seed in range(repeats):
            shuffled = replace(null, is_decoy=coin_of_peptide(null, seed))
            found = estimate(case, shuffled)
            total += (found.counted & ~shuffled.is_decoy & (found.q_value <= LEVELS[0])).sum()
    return int(total)


def parametric_alone(search: Search) -> str:
    found = without_decoys(case_of(search))
    passing = search.top & (found.q_value <= LEVELS[0])
    targets, decoys = (passing & ~search.is_decoy).sum(), (passing & search.is_decoy).sum()
    return f"{decoys / max(targets, 1):.1%} of {targets:,}"


def main() -> None:
    parser = reference.parser(__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--methods", nargs="+", default=("decoy", *FEATURE_METHODS))
    options = parser.parse_args()
    folder = reference.require(options.data, *SEARCHES, *WITH_SPECTRA)
    searches = [load_search(folder / name) for name in SEARCHES]
    cases = {m: [case_of(search, method=m) for search in searches] for m in options.methods}
    if "rescore" in cases:
        # The searches with spectra are small, and need more draws.
        small = [(load_search(folder / n), folder / own[0]) for n, own in WITH_SPECTRA.items()]
        cases["decoy, small searches"] = [case_of(search, method="decoy") for search, _ in small]
        cases["rescore, small searches with spectra"] = [case_of(*pair) for pair in small]
    spans = pairwise(PEP_EDGES)
    header = ["-method", *(f"Hidden at q = {level:.0%}" for level in LEVELS)]
    header += [*(f"PEP {low} to {high}: mean / hidden" for low, high in spans), "Accepted on null"]
    rows = []
    for name, own in cases.items():
        repeats = options.repeats * (5 if "small" in name else 1)
        rows.append([name, *hidden_decoys(own, repeats), str(accepted_on_null(own, repeats))])
    print_table(header, rows)
    print_table(
        ["parametric without decoys", "FDR by decoys at q = 1%"],
        [[name_of(n), parametric_alone(s)] for n, s in zip(SEARCHES, searches, strict=True)],
    )


if __name__ == "__main__":
    main()
